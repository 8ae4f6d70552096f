/*
 * What the plans of the search and nearest nodes hold, and how it is kept in a CustomScan.
 *
 * The user's clauses are among the node's own expressions, and not in Plan.qual, which the executor
 * would compile as a whole, so that none of them could be skipped.
 */
#ifndef HILBERT_SCAN_PLAN_H
#define HILBERT_SCAN_PLAN_H

#include "pg/planner/key.h"

#include "nodes/extensible.h"

typedef struct {
    Oid index;
    bool is_index_only, wants_all_rows;
    /* A join above may drop a row whose distance raises an error, and otherwise raises it. */
    bool passes_failing_rows;
    bool needs_distance; /* a clause drops the rows whose first distance is NULL, as for min() */
    bool may_fall_back;  /* see nearest/fallback.h */
    bool sorts_ties;     /* see nearest/ties.h */
} PlanOptions;

typedef struct {
    KeyDescription is;
    int qual;         /* the place of its clause. For a distance, the number of clauses. */
    bool is_deferred; /* see arguments.c */
    Expr *indexed, *argument, *radius, *unless, *written;
} PlanKey;

typedef struct {
    PlanOptions options;
    List *quals; /* all that the node enforces, in the planner's order */
    int key_count, distance_count;
    PlanKey *keys; /* the distances follow the others */
} ScanPlan;

/* `clauses` are as PlanCustomPath gets them, and `distances` are PlannedKeys. */
Plan *hilbert_create_scan_plan(PlannerInfo *root, CustomPath *path, List *tlist, List *clauses,
                               List *distances, bool passes_failing_rows,
                               const CustomScanMethods *methods);
void hilbert_read_scan_plan(const CustomScan *scan, ScanPlan *plan);
/* Both are then complete but for the argument and the radius. */
void hilbert_init_search_key(const KeyDescription *key, ScanKey scan, SearchKey *search);

#endif
