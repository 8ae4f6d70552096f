#include "pg/nodes/nearest/scalar_path.h"

#include <math.h>

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "utils/selfuncs.h"

/* What a LIMIT that is a parameter is taken to be. */
#define UNKNOWN_LIMIT 100
/* A row fetched in order takes as long as sorting so many from the table, or from a search. */
#define TABLE_ROWS_PER_FETCH 20
#define SEARCHED_ROWS_PER_FETCH 5
/* Ranking the entries of a leaf takes as long as a B-tree takes over so many rows. */
#define ROWS_PER_LEAF 10
#define OPERATORS_PER_LEAF 200

/* 0 if the query may want them all. */
static double wanted_rows(const PlannerInfo *root) {
    const Query *query = root->parse;

    if (root->limit_tuples > 0)
        return root->limit_tuples;
    return query->limitCount != NULL && root->query_pathkeys == root->sort_pathkeys &&
                   !query->hasAggs && !query->hasWindowFuncs && query->groupClause == NIL &&
                   query->distinctClause == NIL
               ? UNKNOWN_LIMIT
               : 0;
}

/* The share of rows that may tie with the last one wanted, and must be read for a sort above. */
static Selectivity tied_share(PlannerInfo *root, const ScanRecipe *recipe, const PlannedKey *key) {
    bool has_tie_break = list_length(root->query_pathkeys) > 1;
    Selectivity commonest, average, nulls = 0;

    if (!has_tie_break && !hilbert_sorts_ties(recipe->index, recipe->distances))
        return 0;
    estimate_hash_bucket_stats(root, (Node *)key->indexed, Max(recipe->index->info->tuples, 1),
                               &commonest, &average);
    if (has_tie_break && key->is.form.distance.nulls_first)
        nulls = nulltestsel(root, IS_NULL, (Node *)key->indexed, 0, JOIN_INNER, NULL);
    return fmax(commonest, nulls);
}

/* Of the leaves that the keys leave, those that lie along one face of the tree. */
static double leaves_at_start(const PlannedIndex *index, Selectivity share) {
    int dims = index->columns.dims;

    return fmax(share * pow(Max(index->info->pages, 1), (double)(dims - 1) / dims), 1);
}

/* The rows that the best other index in that order meets for each that the path's keys leave. */
static double rows_walked_for_each(const CustomPath *path, Selectivity share) {
    double least = INFINITY;
    ListCell *cell;

    foreach (cell, path->path.parent->pathlist) {
        Path *rival = lfirst(cell);

        if (IsA(rival, IndexPath) && rival->pathkeys != NIL &&
            rival->param_info == path->path.param_info && !is_disabled(rival) &&
            linitial(rival->pathkeys) == linitial(path->path.pathkeys))
            least = fmin(least, hilbert_share_fetched(rival) / share);
    }
    return least;
}

bool hilbert_weigh_scalar_order(PlannerInfo *root, const ScanRecipe *recipe, CustomPath *path) {
    const RelOptInfo *rel = path->path.parent;
    const RelOptInfo *whole =
        IS_OTHER_REL(rel) ? find_base_rel(root, bms_singleton_member(rel->top_parent_relids)) : rel;
    double wanted = wanted_rows(root);
    Selectivity share = fmax(hilbert_share_fetched(&path->path), 1 / Max(rel->tuples, 1));
    double leaves = leaves_at_start(recipe->index, share);
    double walked = rows_walked_for_each(path, share);
    Selectivity fetched =
        wanted / whole->rows + tied_share(root, recipe, linitial(recipe->distances));

    if (wanted == 0 || (walked - 1) * wanted < ROWS_PER_LEAF * leaves ||
        fetched * (share < 1 ? SEARCHED_ROWS_PER_FETCH : TABLE_ROWS_PER_FETCH) > 1)
        return false;
    path->path.startup_cost += leaves * OPERATORS_PER_LEAF * cpu_operator_cost;
    path->path.total_cost += leaves * OPERATORS_PER_LEAF * cpu_operator_cost;
    return true;
}
