/* What planning has learnt of one index of one relation in a query. */
#ifndef HILBERT_PLANNED_INDEX_H
#define HILBERT_PLANNED_INDEX_H

#include "pg/store/tree.h"

#include "nodes/pathnodes.h"

/* A selectivity of our own, or NO_ESTIMATE. */
typedef struct {
    RestrictInfo *clause;
    Selectivity selectivity;
} ClauseEstimate;

#define NO_ESTIMATE (-1.0)

typedef struct {
    IndexOptInfo *info;
    Oid families[HC_MAX_DIMS]; /* the index's own, which `info` may not have */
    HilbertColumns columns;
    hc_summary summary;
    List *estimates;    /* of ClauseEstimate */
    double all_visible; /* the table's share of such pages, or NO_ESTIMATE until it is sampled */
} PlannedIndex;

/* An index that is being built has no metapage yet, and its expression may plan a query. */
static inline bool is_built(const IndexOptInfo *info) {
    return info->pages > 0;
}

/* Makes it if there is none. It lasts as long as `info`. */
PlannedIndex *hilbert_planned_index(IndexOptInfo *info);

#endif
