/* What the paths of the search and nearest nodes have in common. */
#ifndef HILBERT_SCAN_PATH_H
#define HILBERT_SCAN_PATH_H

#include "pg/planner/key.h"

#include "nodes/extensible.h"

#define NODE_PREFIX "hilbert4d "

/* What a path is made from. */
typedef struct {
    PlannedIndex *index;
    List *keys;      /* of the clauses that the path enforces */
    List *distances; /* keys too, or NIL */
    List *pathkeys;
    Relids outer;
    double loop_count;
    bool is_beyond_gist; /* GiST could make no search with these parameters, whatever its keys */
} ScanRecipe;

/* With the relation's own clauses, and no order. */
ScanRecipe hilbert_scan_recipe(PlannerInfo *root, PlannedIndex *index);

/* Whether the index can return every column of the table that an expression names. */
bool hilbert_index_returns(const IndexOptInfo *info, Node *expression);

/* Whether these distances leave some rows for nearest/ties.h to sort. */
bool hilbert_sorts_ties(const PlannedIndex *index, List *distances);

/* Returns NULL for a partial path that would get no worker. */
CustomPath *hilbert_create_scan_path(PlannerInfo *root, const ScanRecipe *recipe,
                                     const CustomPathMethods *methods, bool is_partial);

/* For any path of a table: the share of its rows that the path fetches, and those of the table's
 * own clauses whose call for each of them is in its cost. */
Selectivity hilbert_share_fetched(Path *path);
List *hilbert_priced_calls(PlannerInfo *root, Path *path);

/* Whether a path with these distances may run its clauses on every row, on some of them twice, and
 * measure all that pass. */
bool hilbert_may_fall_back(PlannerInfo *root, const CustomPath *path, List *distances);

/* For list_sort, to put paths back in order once their costs have been corrected. */
int hilbert_compare_total_costs(const ListCell *a, const ListCell *b);

/* Adds a path, and unlike add_path removes none. */
void hilbert_add_path_beside(RelOptInfo *rel, Path *path);

static inline bool hilbert_is_scan_path(const Path *path) {
    return IsA(path, CustomPath) && strncmp(((const CustomPath *)path)->methods->CustomName,
                                            NODE_PREFIX, strlen(NODE_PREFIX)) == 0;
}

/*
 * The index path by which one of these paths was priced. The planner never sees it. It holds no key
 * that a plan could use: the clauses are matched again once they are final.
 */
static inline IndexPath *hilbert_priced_path(const CustomPath *path) {
    return linitial(path->custom_private);
}

/* The relation's clauses that the predicate of a partial index proves for every row. */
static inline List *hilbert_proven_clauses(const CustomPath *path) {
    return lsecond(path->custom_private);
}

/* See ScanRecipe. */
static inline bool hilbert_is_path_beyond_gist(const CustomPath *path) {
    return boolVal(lthird(path->custom_private));
}

#endif
