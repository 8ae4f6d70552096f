#include "pg/nodes/nearest/nearest_node.h"

#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"

#include "pg/nodes/nearest/scalar_path.h"
#include "pg/nodes/scan_path.h"
#include "pg/planner/guards.h"
#include "pg/planner/match.h"

/* A row fetched in order of distance takes about this many of a bitmap's. */
#define ORDERED_FETCH_WEIGHT 2
/* A filter may be rare near the argument. Where GiST could not order, and so would use the filter's
 * own index, we must expect to do far better than that. */
#define RISK_WEIGHT 50
/* Beyond what the planner takes for a tie. */
#define CLEARLY_MORE 1.1

static const CustomPathMethods methods = {.CustomName = NEAREST_NODE_NAME,
                                          .PlanCustomPath = hilbert_plan_nearest};

/*
 * The planner spreads a scan's I/O evenly over its rows, although the first ones each take a page.
 * That flatters a scan that fetches thousands to find the ten nearest of some kind.
 */
static void weigh_order(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *written,
                        bool is_beyond_gist) {
    const IndexPath *priced = hilbert_priced_path(path);
    Path *ordered = &path->path;
    const RelOptInfo *whole = find_base_rel(root, bms_singleton_member(root->all_baserels));
    double fetched = hilbert_share_fetched(ordered) * Min(root->limit_tuples / whole->rows, 1);
    ListCell *cell;

    foreach (cell, rel->pathlist) {
        Path *rival = lfirst(cell);
        double weight =
            is_beyond_gist && rival->pathtype != T_SeqScan ? RISK_WEIGHT : ORDERED_FETCH_WEIGHT;
        bool reads_less =
            hilbert_share_fetched(rival) < Min(weight * fetched, hilbert_share_fetched(ordered));
        /* With no conditions there is no estimate to distrust. */
        bool reads_as_much = rival->pathtype == T_SeqScan && rel->baserestrictinfo == NIL &&
                             priced->path.pathtype == T_IndexScan &&
                             ORDERED_FETCH_WEIGHT * fetched >= 1;

        if (rival->param_info != ordered->param_info || is_disabled(rival) ||
            !(reads_less || reads_as_much))
            continue;
        SortPath *sorted =
            create_sort_path(root, rel, rival, ordered->pathkeys, root->limit_tuples);
        /* The sort's input has yet to be charged for the distances. */
        QualCost distances;

        cost_qual_eval(&distances, written, root);
        double extra =
            Max(CLEARLY_MORE * (sorted->path.total_cost + distances.per_tuple * rival->rows) -
                    ordered->startup_cost,
                0);

        ordered->startup_cost += extra;
        ordered->total_cost += extra;
        return;
    }
}

/*
 * A join may be what keeps a distance from the rows on which it raises an error. Where GiST would
 * order below the join, it would raise that too, unless it is btree_gist's, which calls no
 * operator. Otherwise we do so only if the node can tell such rows and pass them up, which neither
 * a Merge Append nor an aggregate would let it.
 */
static bool may_order_below_join(PlannerInfo *root, const PlannedIndex *index,
                                 const PlannedKey *key) {
    const HilbertColumn *column = &index->columns.key[key->is.column];
    DistanceErrors errors = hilbert_key_errors(column, &key->is);

    if (!key->is.is_beyond_gist && (!column->type->linear || hilbert_measures_above_join(root)))
        return true;
    return !hilbert_must_defer(root, key) &&
           (errors == ERRORS_NONE ||
            (errors != ERRORS_UNKNOWN && hilbert_measures_above_join(root) &&
             !IS_OTHER_REL(index->info->rel)));
}

/* An incremental sort orders the rows that tie in these. */
static List *leading_distances(PlannerInfo *root, const PlannedIndex *index) {
    List *distances = hilbert_match_order(root, index, root->query_pathkeys);
    ListCell *cell;

    foreach (cell, hilbert_is_below_join(root) ? distances : NIL) {
        if (!may_order_below_join(root, index, lfirst(cell)))
            return list_truncate(distances, foreach_current_index(cell));
    }
    return distances;
}

/* There is no partial path, since one process would do all of the work. The path removes no other:
 * wherever its order is of no use, an unordered one that costs the same is faster. */
void hilbert_add_nearest_path(PlannerInfo *root, PlannedIndex *index) {
    RelOptInfo *rel = index->info->rel;
    List *distances = leading_distances(root, index);

    if (distances == NIL)
        return;
    const KeyDescription *first = &((const PlannedKey *)linitial(distances))->is;

    /* All the rows are sooner sorted. */
    if (first->is_implied && root->tuple_fraction <= 0)
        return;
    ScanRecipe recipe = hilbert_scan_recipe(root, index);
    List *written = NIL;
    ListCell *cell;

    foreach (cell, distances)
        written = lappend(written, (Expr *)((const PlannedKey *)lfirst(cell))->written);
    recipe.distances = distances;
    recipe.pathkeys = list_truncate(list_copy(root->query_pathkeys), list_length(distances));
    CustomPath *path = hilbert_create_scan_path(root, &recipe, &methods, false);

    if (hilbert_is_scalar_order(&first->form.distance) &&
        !hilbert_weigh_scalar_order(root, &recipe, path))
        return;
    path->path.parallel_safe = path->path.parallel_safe && is_parallel_safe(root, (Node *)written);
    if (root->limit_tuples > 0 && !hilbert_is_below_join(root))
        weigh_order(root, rel, path, written, first->is_beyond_gist);
    hilbert_add_path_beside(rel, &path->path);
}
