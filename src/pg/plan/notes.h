/*
 * What planning has learnt of one index of one relation in a query.
 *
 * The planner shows an access method its paths only to have them priced. So the cost callback
 * notes them, and a hook builds on the notes once the planner has made its own.
 */
#ifndef HILBERT_NOTES_H
#define HILBERT_NOTES_H

#include "pg/am/callbacks.h"
#include "pg/store/tree.h"

/* An index clause as the planner matched it, and as the scan will get it. */
typedef struct {
    IndexClause *matched; /* its conditions are the ones to estimate by */
    IndexClause *refined; /* NULL if the index cannot serve it */
    bool estimated;       /* from the tree */
} ClauseNote;

/* A path that would be right as an index scan of its own. */
typedef struct {
    IndexPath *path;
    double loop_count;
} PathNote;

typedef struct {
    IndexOptInfo *info;
    Oid families[HC_MAX_DIMS]; /* the index's own, which `info` may not have */
    HilbertColumns columns;
    hc_summary summary;
    List *clauses;   /* of ClauseNote */
    List *paths;     /* of PathNote */
    List *unmatched; /* see hilbert_unmatched_clauses */
    bool sought_unmatched, sampled_visibility;
    bool adding_paths; /* the hook is at work */
} IndexNotes;

static inline bool is_hilbert_info(const IndexOptInfo *info) {
    return info->amcostestimate == hilbert_cost_estimate && !info->hypothetical;
}

/* An index that is being built has no metapage yet, and its expression may plan a query. */
static inline bool is_built(const IndexOptInfo *info) {
    return info->pages > 0;
}

/* Makes them if there are none. They last as long as `info`. */
IndexNotes *hilbert_notes(IndexOptInfo *info);

#endif
