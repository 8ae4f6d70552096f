#include "pg/nodes/scan_path.h"

#include "access/sysattr.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "pg/planner/match.h"
#include "pg/planner/row_estimate.h"
#include "pg/postgis/serialized.h"
#include "pg/types/scalar_order.h"

/* The share of a search by shape that is left to the predicate itself, with the shape's own work.
 */
#define UNDECIDED_SHARE 0.002
/* See has_ordered_rival. This still beats a bitmap scan, which makes every call. */
#define RIVALLED_SHARE 0.8
/* An index on the converted values is the better one. */
#define CONVERSION_WEIGHT 1.05
/* A key that is guessed to be so wide has a rival, which pays for every call. So does the key. */
#define WIDE_GUESS 0.1
#define CHEAP_FILTER_OPERATORS 10

ScanRecipe hilbert_scan_recipe(PlannerInfo *root, PlannedIndex *index) {
    return (ScanRecipe){.index = index,
                        .keys = hilbert_match_clauses(root, index, index->info->indrestrictinfo),
                        .outer = index->info->rel->lateral_relids,
                        .loop_count = 1};
}

bool hilbert_index_returns(const IndexOptInfo *info, Node *expression) {
    Bitmapset *columns = NULL;

    pull_varattnos(expression, info->rel->relid, &columns);
    for (int i = 0; i < info->ncolumns; i++) {
        if (info->canreturn[i] && info->indexkeys[i] != InvalidAttrNumber)
            columns =
                bms_del_member(columns, info->indexkeys[i] - FirstLowInvalidHeapAttributeNumber);
    }
    return bms_is_empty(columns);
}

bool hilbert_sorts_ties(const PlannedIndex *index, List *distances) {
    const PlannedKey *key = distances != NIL ? linitial(distances) : NULL;

    return key != NULL && hilbert_is_scalar_order(&key->is.form.distance) &&
           !hilbert_ranks_exactly(&index->columns.key[key->is.column]);
}

/* Of the types that an index cannot return, only PostGIS's have entries that can say yes. */
static bool is_answered_by_entries(const ScanRecipe *recipe, const RestrictInfo *clause) {
    ListCell *cell;

    foreach (cell, recipe->keys) {
        const PlannedKey *key = lfirst(cell);
        const HilbertColumn *column = &recipe->index->columns.key[key->is.column];

        if (key->clause == clause)
            return key->is.is_exact && column->type->gist_family != NULL &&
                   (key->is.kind != KEY_RADIUS ||
                    (hilbert_only_points(column) && hilbert_typmod_srid(column->typmod) != 0));
    }
    return false;
}

/* A join clause's columns are in the relation's target, since it may be evaluated again above. */
static bool is_index_only(const ScanRecipe *recipe) {
    const IndexOptInfo *info = recipe->index->info;
    ListCell *cell;

    if (!enable_indexonlyscan || hilbert_sorts_ties(recipe->index, recipe->distances) ||
        !hilbert_index_returns(info, (Node *)info->rel->reltarget->exprs))
        return false;
    foreach (cell, info->indrestrictinfo) {
        const RestrictInfo *clause = lfirst(cell);

        if (!hilbert_index_returns(info, (Node *)clause->clause) &&
            !is_answered_by_entries(recipe, clause))
            return false;
    }
    return true;
}

/* What a key's selectivity is taken from, where we have none of our own: the conditions that GiST
 * would get. */
static List *conditions_of(PlannerInfo *root, PlannedIndex *index, const PlannedKey *key,
                           Selectivity guess) {
    Selectivity selectivity =
        guess != NO_ESTIMATE ? guess : hilbert_clause_selectivity(root, index, key->clause);
    PlannedKey by_box = {0};

    if (selectivity != NO_ESTIMATE)
        return hilbert_conditions_like(root, index, key->is.column, selectivity);
    if (key->is.kind == KEY_PREDICATE &&
        hilbert_match_support(root, index, key->is.column, key->clause->clause, &by_box) &&
        (key->radius == NULL || by_box.is.strategy == RTOverlapStrategyNumber))
        key = &by_box;
    if (key->argument == NULL)
        return list_make1(key->clause);
    return list_make1(make_simple_restrictinfo(root, hilbert_key_expression(key)));
}

/* genericcostestimate takes nothing for an order but what it takes for a condition. */
static Expr *order_to_price(PlannerInfo *root, const PlannedIndex *index, const PlannedKey *key) {
    if (key->argument != NULL)
        return hilbert_key_expression(key);
    return linitial_node(RestrictInfo, hilbert_conditions_like(root, index, key->is.column, 1))
        ->clause;
}

static IndexPath *price_search(PlannerInfo *root, const ScanRecipe *recipe, bool is_partial) {
    List *clauses = NIL, *distances = NIL, *distance_columns = NIL;
    ListCell *cell;

    foreach (cell, recipe->keys) {
        const PlannedKey *key = lfirst(cell);
        IndexClause *clause = makeNode(IndexClause);
        Selectivity guess =
            hilbert_guess_key_selectivity(root, recipe->index, key, recipe->is_beyond_gist);

        clause->rinfo = key->clause;
        clause->indexquals = conditions_of(root, recipe->index, key, guess);
        clause->indexcol = (AttrNumber)key->is.column;
        clause->lossy = !key->is.is_exact || key->is.kind == KEY_RADIUS || guess >= WIDE_GUESS;
        clauses = lappend(clauses, clause);
    }
    foreach (cell, recipe->distances) {
        const PlannedKey *key = lfirst(cell);

        distances = lappend(distances, order_to_price(root, recipe->index, key));
        distance_columns = lappend_int(distance_columns, key->is.column);
    }
    return create_index_path(root, recipe->index->info, clauses, distances, distance_columns,
                             recipe->pathkeys, UNORDERED_SCAN_DIRECTION, is_index_only(recipe),
                             recipe->outer, recipe->loop_count, is_partial);
}

/*
 * Another index may give the first rows in the query's order, with the predicate as a filter. That
 * is priced at PostGIS's figure, many times the true cost, so a fair price here would beat it
 * unduly.
 */
static bool has_ordered_rival(PlannerInfo *root, const RelOptInfo *rel) {
    ListCell *cell;

    if (root->limit_tuples <= 0 || root->query_pathkeys == NIL)
        return false;
    foreach (cell, rel->indexlist) {
        List *order = build_index_pathkeys(root, lfirst(cell), ForwardScanDirection);

        if (order != NIL && linitial_node(PathKey, order)->pk_eclass ==
                                linitial_node(PathKey, root->query_pathkeys)->pk_eclass)
            return true;
    }
    return false;
}

/* For each row that the keys' boxes let through. */
static Cost predicates_cost(PlannerInfo *root, const ScanRecipe *recipe) {
    Cost cost = 0;
    ListCell *cell;

    foreach (cell, recipe->keys) {
        const PlannedKey *key = lfirst(cell);
        QualCost call;

        if (key->is.kind == KEY_PREDICATE && key->is.is_exact) {
            cost_qual_eval_node(&call, (Node *)key->clause, root);
            cost += call.per_tuple;
        }
    }
    return cost > 0 && recipe->distances == NIL && has_ordered_rival(root, recipe->index->info->rel)
               ? RIVALLED_SHARE * cost
               : UNDECIDED_SHARE * cost;
}

static bool has_conversion(List *keys) {
    ListCell *cell;

    foreach (cell, keys) {
        if (((const PlannedKey *)lfirst(cell))->is.form.conversion.count > 0)
            return true;
    }
    return false;
}

CustomPath *hilbert_create_scan_path(PlannerInfo *root, const ScanRecipe *recipe,
                                     const CustomPathMethods *methods, bool is_partial) {
    const IndexOptInfo *info = recipe->index->info;
    IndexPath *priced = price_search(root, recipe, is_partial);

    if (is_partial && priced->path.parallel_workers <= 0)
        return NULL;
    CustomPath *path = makeNode(CustomPath);

    path->path = priced->path;
    path->path.type = T_CustomPath;
    path->path.pathtype = T_CustomScan;
    path->path.total_cost +=
        predicates_cost(root, recipe) * clamp_row_est(priced->indexselectivity * info->tuples);
    if (has_conversion(recipe->keys) || has_conversion(recipe->distances)) {
        path->path.startup_cost *= CONVERSION_WEIGHT;
        path->path.total_cost *= CONVERSION_WEIGHT;
    }
    path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
    path->custom_private =
        list_make3(priced, list_difference_ptr(info->rel->baserestrictinfo, info->indrestrictinfo),
                   makeBoolean(recipe->is_beyond_gist));
    path->methods = methods;
    return path;
}

Selectivity hilbert_share_fetched(Path *path) {
    Selectivity share = 1;
    Cost cost;

    if (IsA(path, IndexPath))
        share = ((IndexPath *)path)->indexselectivity;
    else if (hilbert_is_scan_path(path))
        share = hilbert_priced_path((CustomPath *)path)->indexselectivity;
    else if (IsA(path, BitmapHeapPath))
        cost_bitmap_tree_node(((BitmapHeapPath *)path)->bitmapqual, &cost, &share);
    return share;
}

List *hilbert_priced_calls(PlannerInfo *root, Path *path) {
    List *clauses = path->parent->baserestrictinfo;
    ListCell *cell;

    if (!hilbert_is_scan_path(path))
        return clauses;
    const IndexPath *priced = hilbert_priced_path((CustomPath *)path);

    if (priced->indexorderbys == NIL && has_ordered_rival(root, path->parent))
        return clauses;
    clauses = list_copy(clauses);
    foreach (cell, priced->indexclauses) {
        if (!lfirst_node(IndexClause, cell)->lossy)
            clauses = list_delete_ptr(clauses, lfirst_node(IndexClause, cell)->rinfo);
    }
    return clauses;
}

/* A join may keep a row from a distance that fails on it, and a subplan may hide a volatile
 * function. And where GiST's plan would stop early
 * too, dear clauses should run on no more rows than there. */
bool hilbert_may_fall_back(PlannerInfo *root, const CustomPath *path, List *distances) {
    const RelOptInfo *rel = path->path.parent;

    return distances != NIL && bms_membership(root->all_baserels) == BMS_SINGLETON &&
           !contain_volatile_functions((Node *)rel->baserestrictinfo) &&
           !contain_subplans((Node *)extract_actual_clauses(rel->baserestrictinfo, false)) &&
           (((const PlannedKey *)linitial(distances))->is.is_beyond_gist ||
            rel->baserestrictcost.per_tuple <= CHEAP_FILTER_OPERATORS * cpu_operator_cost);
}

int hilbert_compare_total_costs(const ListCell *a, const ListCell *b) {
    return compare_path_costs(lfirst(a), lfirst(b), TOTAL_COST);
}

void hilbert_add_path_beside(RelOptInfo *rel, Path *path) {
    int place = 0;

    while (place < list_length(rel->pathlist) &&
           compare_path_costs(list_nth(rel->pathlist, place), path, TOTAL_COST) <= 0)
        place++;
    rel->pathlist = list_insert_nth(rel->pathlist, place, path);
}
