#include "pg/planner/workers.h"

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

#include "pg/am/callbacks.h"
#include "pg/planner/match.h"
#include "pg/settings.h"

/* A worker takes about this many times as long to load PostGIS as to start. */
#define LIBRARY_LOADING 4

/* A plan that calls PostGIS for every row hides that cost. A search by shape is cheap enough for it
 * to matter. */
void hilbert_charge_workers(Path *path, const IndexPath *search) {
    ListCell *cell;

    foreach (cell, search->indexclauses) {
        if (IsA(lfirst_node(IndexClause, cell)->rinfo->clause, FuncExpr) && !is_disabled(path)) {
            path->startup_cost += LIBRARY_LOADING * parallel_setup_cost;
            path->total_cost += LIBRARY_LOADING * parallel_setup_cost;
            return;
        }
    }
}

static int compare_total_costs(const ListCell *a, const ListCell *b) {
    return compare_path_costs(lfirst(a), lfirst(b), TOTAL_COST);
}

void hilbert_charge_plain_scans(RelOptInfo *rel) {
    ListCell *cell;

    foreach (cell, rel->partial_pathlist) {
        Path *path = lfirst(cell);
        const Path *scan = IsA(path, BitmapHeapPath) ? ((BitmapHeapPath *)path)->bitmapqual : path;

        if (IsA(scan, IndexPath) && is_hilbert_info(((const IndexPath *)scan)->indexinfo))
            hilbert_charge_workers(path, (const IndexPath *)scan);
    }
    list_sort(rel->partial_pathlist, compare_total_costs);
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
