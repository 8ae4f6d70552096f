#include "pg/plan/rivals.h"

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

#include "pg/am/options.h"

/* A row fetched in order of distance takes about this many of a bitmap's. */
#define ORDERED_FETCH_WEIGHT 2
/* Beyond what the planner takes for a tie. */
#define CLEARLY_MORE 1.1
/* A worker takes about this many times as long to load PostGIS as to start. */
#define LIBRARY_LOADING 4

static bool is_ordered(const Path *path) {
    return IsA(path, IndexPath) && ((const IndexPath *)path)->indexorderbys != NIL &&
           is_hilbert_info(((const IndexPath *)path)->indexinfo);
}

/* The share of the table that a path fetches. */
static Selectivity share_fetched(Path *path) {
    Selectivity share = 1;
    Cost cost;

    if (IsA(path, IndexPath))
        share = ((IndexPath *)path)->indexselectivity;
    else if (IsA(path, BitmapHeapPath))
        cost_bitmap_tree_node(((BitmapHeapPath *)path)->bitmapqual, &cost, &share);
    return share;
}

/*
 * The planner spreads a scan's I/O evenly over its rows, although the first ones each take a page.
 * That flatters a scan that fetches thousands to find the ten nearest of some kind.
 */
static void weigh_order(PlannerInfo *root, RelOptInfo *rel, Path *ordered) {
    const RelOptInfo *whole = find_base_rel(root, bms_singleton_member(root->all_baserels));
    double fetched = share_fetched(ordered) * Min(root->limit_tuples / whole->rows, 1);
    ListCell *cell;

    foreach (cell, rel->pathlist) {
        Path *rival = lfirst(cell);
        bool reads_less =
            share_fetched(rival) < Min(ORDERED_FETCH_WEIGHT * fetched, share_fetched(ordered));
        /* With no conditions there is no estimate to distrust. */
        bool reads_as_much = rival->pathtype == T_SeqScan && rel->baserestrictinfo == NIL &&
                             ordered->pathtype == T_IndexScan &&
                             ORDERED_FETCH_WEIGHT * fetched >= 1;

        if (rival->param_info != ordered->param_info || is_disabled(rival) ||
            !(reads_less || reads_as_much))
            continue;
        SortPath *sorted =
            create_sort_path(root, rel, rival, ordered->pathkeys, root->limit_tuples);
        /* The sort's input has yet to be charged for the distances. */
        QualCost distances;

        cost_qual_eval(&distances, ((IndexPath *)ordered)->indexorderbys, root);
        double extra =
            Max(CLEARLY_MORE * (sorted->path.total_cost + distances.per_tuple * rival->rows) -
                    ordered->startup_cost,
                0);

        ordered->startup_cost += extra;
        ordered->total_cost += extra;
        return;
    }
}

void hilbert_weigh_orders(PlannerInfo *root, RelOptInfo *rel) {
    ListCell *cell;

    /* One process would do all of the work. */
    foreach (cell, rel->partial_pathlist) {
        if (is_ordered(lfirst(cell)))
            rel->partial_pathlist = foreach_delete_current(rel->partial_pathlist, cell);
    }
    if (root->limit_tuples <= 0 || bms_membership(root->all_baserels) != BMS_SINGLETON)
        return;
    foreach (cell, rel->pathlist) {
        if (is_ordered(lfirst(cell)))
            weigh_order(root, rel, lfirst(cell));
    }
}

static bool calls_postgis(const Path *path) {
    const IndexPath *scan =
        (const IndexPath *)(IsA(path, BitmapHeapPath) ? ((const BitmapHeapPath *)path)->bitmapqual
                                                      : path);
    ListCell *cell;

    if (!IsA(scan, IndexPath) || !is_hilbert_info(scan->indexinfo))
        return false;
    foreach (cell, scan->indexclauses) {
        if (IsA(lfirst_node(IndexClause, cell)->rinfo->clause, FuncExpr))
            return true;
    }
    return false;
}

static int compare_total_costs(const ListCell *a, const ListCell *b) {
    return compare_path_costs(lfirst(a), lfirst(b), TOTAL_COST);
}

/* Beside a predicate's price for each row, that is nothing. A search by shape has no such price. */
void hilbert_charge_workers(RelOptInfo *rel) {
    ListCell *cell;

    foreach (cell, rel->partial_pathlist) {
        Path *path = lfirst(cell);

        if (calls_postgis(path) && !is_disabled(path)) {
            path->startup_cost += LIBRARY_LOADING * parallel_setup_cost;
            path->total_cost += LIBRARY_LOADING * parallel_setup_cost;
        }
    }
    list_sort(rel->partial_pathlist, compare_total_costs);
}

/* The workers that a scan of the largest table with an index of ours would get. */
static int workers_for(PlannerInfo *root, Relids relids) {
    int workers = 0;
    ListCell *cell;

    for (int relid = 1; relid < root->simple_rel_array_size; relid++) {
        RelOptInfo *rel = root->simple_rel_array[relid];

        if (rel == NULL ||
            !bms_overlap(relids, IS_OTHER_REL(rel) ? rel->top_parent_relids : rel->relids))
            continue;
        foreach (cell, rel->indexlist) {
            if (is_hilbert_info(lfirst(cell)))
                workers = Max(workers, compute_parallel_worker(rel, rel->pages, -1,
                                                               max_parallel_workers_per_gather));
        }
    }
    return workers;
}

/* The planner goes by the outer table's size alone, although the work is all on the inner side. */
void hilbert_share_small_outer(PlannerInfo *root, RelOptInfo *rel) {
    Relids others = NULL;
    ListCell *cell;

    if (!hilbert_shape_search || !rel->consider_parallel || rel->partial_pathlist != NIL ||
        rel->reloptkind != RELOPT_BASEREL || rel->lateral_relids != NULL || rel->pages < 2 ||
        rel->rel_parallel_workers == 0 || rel->fdwroutine != NULL)
        return;
    foreach (cell, rel->joininfo) {
        const RestrictInfo *clause = lfirst(cell);

        if (IsA(clause->clause, FuncExpr))
            others = bms_add_members(others, clause->clause_relids);
    }
    others = bms_del_members(others, rel->relids);
    int workers = bms_is_empty(others) ? 0 : Min(workers_for(root, others), (int)rel->pages - 1);

    if (workers > 0)
        add_partial_path(rel, create_seqscan_path(root, rel, NULL, workers));
}
