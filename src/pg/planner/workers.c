#include "pg/planner/workers.h"

#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

#include "pg/am/callbacks.h"
#include "pg/planner/match.h"
#include "pg/settings.h"

/* A worker takes about this many times as long to load PostGIS as to start. */
#define LIBRARY_LOADING 15
/* A join takes about as long to find so many rows. How many it will find is a guess, often far too
 * low, so a query that joins to a larger table is not charged. */
#define ROWS_PER_LOADING 150000

typedef enum { NO_SEARCH, SEARCH, LARGE_JOIN } PostgisUse;

static bool has_postgis_key(PlannerInfo *root, const PlannedIndex *index, List *clauses) {
    ListCell *cell;

    foreach (cell, hilbert_match_clauses(root, index, clauses)) {
        if (index->columns.key[((const PlannedKey *)lfirst(cell))->is.column].type->gist_family !=
            NULL)
            return true;
    }
    return false;
}

static PostgisUse use_by_relation(PlannerInfo *root, const RelOptInfo *rel) {
    PostgisUse use = NO_SEARCH;
    ListCell *cell;

    foreach (cell, rel->indexlist) {
        if (!is_hilbert_info(lfirst(cell)))
            continue;
        const PlannedIndex *index = hilbert_planned_index(lfirst(cell));
        bool is_joined = has_postgis_key(root, index, rel->joininfo);

        if (is_joined && rel->tuples >= ROWS_PER_LOADING)
            return LARGE_JOIN;
        if (is_joined || has_postgis_key(root, index, rel->baserestrictinfo))
            use = SEARCH;
    }
    return use;
}

static PostgisUse use_by_query(PlannerInfo *root) {
    PostgisUse most = NO_SEARCH;

    check_stack_depth();
    for (int relid = 1; relid < root->simple_rel_array_size; relid++) {
        const RelOptInfo *rel = root->simple_rel_array[relid];

        if (rel == NULL)
            continue;
        PostgisUse use =
            rel->subroot != NULL ? use_by_query(rel->subroot) : use_by_relation(root, rel);

        most = Max(most, use);
    }
    return most;
}

/* The planner may build a partitioned table's paths anew from those of its partitions. Any other
 * child is charged through its parent. */
static double share_of_charge(PlannerInfo *root, const RelOptInfo *rel) {
    double share = 1;

    while (IS_OTHER_REL(rel)) {
        rel = find_base_rel(root, (int)root->append_rel_array[rel->relid]->parent_relid);
        share = rel->part_scheme != NULL ? share / Max(bms_num_members(rel->live_parts), 1) : 0;
    }
    return share;
}

/* With GiST, that cost is hidden by calls of PostGIS for every row, or by an estimate that is too
 * low for workers. Every parallel plan starts from one of these paths. */
void hilbert_charge_workers(PlannerInfo *root, RelOptInfo *rel) {
    Cost charge = LIBRARY_LOADING * parallel_setup_cost * share_of_charge(root, rel);
    ListCell *cell;

    if (rel->partial_pathlist == NIL || charge == 0 ||
        strstr(shared_preload_libraries_string, "postgis") != NULL ||
        (IS_OTHER_REL(rel) ? use_by_relation(root, rel) : use_by_query(root)) != SEARCH)
        return;
    foreach (cell, rel->partial_pathlist) {
        ((Path *)lfirst(cell))->startup_cost += charge;
        ((Path *)lfirst(cell))->total_cost += charge;
    }
}

void hilbert_charge_for_postgis(Path *path, const Path *input) {
    Cost charge = Max(LIBRARY_LOADING * parallel_setup_cost - input->startup_cost, 0);

    if (strstr(shared_preload_libraries_string, "postgis") == NULL) {
        path->startup_cost += charge;
        path->total_cost += charge;
    }
}

/* Whether a function's call that joins a relation to `outer` is a key on one of its indexes. */
static bool is_searched_from(PlannerInfo *root, const RelOptInfo *rel, const RelOptInfo *outer) {
    ListCell *each_index, *each_clause;

    foreach (each_index, rel->indexlist) {
        foreach (each_clause, is_hilbert_info(lfirst(each_index)) ? rel->joininfo : NIL) {
            RestrictInfo *clause = lfirst(each_clause);

            if (IsA(clause->clause, FuncExpr) &&
                bms_overlap(clause->clause_relids, outer->relids) &&
                hilbert_match_clause(root, hilbert_planned_index(lfirst(each_index)), clause) !=
                    NULL)
                return true;
        }
    }
    return false;
}

/* The planner goes by the outer table's size alone, although the work is all on the inner side. */
void hilbert_share_small_outer(PlannerInfo *root, RelOptInfo *rel) {
    int workers = 0;

    if (!hilbert_shape_search || !hilbert_enable_search || !rel->consider_parallel ||
        rel->partial_pathlist != NIL || rel->reloptkind != RELOPT_BASEREL ||
        rel->lateral_relids != NULL || rel->joininfo == NIL || rel->pages < 2 ||
        rel->rel_parallel_workers == 0 || rel->fdwroutine != NULL)
        return;
    for (int relid = 1; relid < root->simple_rel_array_size; relid++) {
        RelOptInfo *inner = root->simple_rel_array[relid];

        if (inner != NULL && inner != rel && is_searched_from(root, inner, rel))
            workers = Max(workers, compute_parallel_worker(inner, inner->pages, -1,
                                                           max_parallel_workers_per_gather));
    }
    workers = Min(workers, (int)rel->pages - 1);
    if (workers > 0)
        add_partial_path(rel, create_seqscan_path(root, rel, NULL, workers));
}
