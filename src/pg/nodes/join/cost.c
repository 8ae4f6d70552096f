/*
 * Prices are on the scale of a sequential scan of cached pages, on which 1 is about 3 microseconds.
 *
 * The planner's other plans are not. It charges each search of an index for a read from disk, and
 * each call of PostGIS at many times its usual cost. Against those prices a tree would win joins
 * that it loses by the clock. So the rivals are priced again here, and a tree that one of them
 * beats gets no path.
 */
#include "pg/nodes/join/cost.h"

#include "access/htup_details.h"
#include "catalog/pg_am.h"
#include "executor/nodeHash.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"

#include "pg/am/callbacks.h"
#include "pg/nodes/scan_path.h"
#include "pg/planner/call_cost.h"
#include "pg/planner/join_estimate.h"
#include "pg/postgis/catalog.h"

/* These are multiples of cpu_operator_cost. */
#define KEEP_ROW 36
#define PROBE_TREE 24
#define PROBE_PER_DOUBLING 0.75 /* of the tree's rows */
#define SORT_ROW 36
#define HASH_ROW 8
#define PROBE_OWN_INDEX 280
#define PROBE_BTREE 200
#define PROBE_OTHER_INDEX 1200
#define FETCH_ROW 40
#define CALL_BY_SHAPE 12
#define CALL_BETWEEN_SHAPES 240 /* neither of which is a point */
#define CAST_PER_BYTE 2

/* No point takes more. */
#define POINT_BYTES 48
/* A row's box and links in a tree. */
#define ENTRY_BYTES 42

/* ---- Size ---- */

static Selectivity most_selectivity(PlannerInfo *root, const JoinRecipe *recipe) {
    return hilbert_most_join_selectivity(root, recipe->key->key.clause, recipe->streamed.rel,
                                         recipe->kept.rel);
}

static void scale_rows(List *paths, double factor) {
    ListCell *cell;

    foreach (cell, paths) {
        Path *path = lfirst(cell);

        if (path->param_info == NULL)
            path->rows = clamp_row_est(path->rows * factor);
    }
}

/* The planner takes a fixed share of all pairs, or one from a coarse histogram, so its error grows
 * with the tables. A semijoin's selectivity is of rows and not of pairs. */
void hilbert_limit_join_size(PlannerInfo *root, const JoinRecipe *recipe,
                             SpecialJoinInfo *special) {
    RestrictInfo *clause = recipe->key->key.clause;
    Selectivity *cached = recipe->type == JOIN_INNER ? &clause->norm_selec : &clause->outer_selec;
    Selectivity most = most_selectivity(root, recipe);
    RelOptInfo *join = recipe->join;
    double rows = join->rows;

    if ((recipe->type != JOIN_INNER && recipe->type != JOIN_LEFT) || *cached <= most || *cached > 1)
        return;
    *cached = most;
    set_joinrel_size_estimates(root, join,
                               (recipe->keeps_left ? &recipe->kept : &recipe->streamed)->rel,
                               (recipe->keeps_left ? &recipe->streamed : &recipe->kept)->rel,
                               special, recipe->restrictlist);
    scale_rows(join->pathlist, join->rows / rows);
    scale_rows(join->partial_pathlist, join->rows / rows);
}

static Selectivity selectivity_of(PlannerInfo *root, const JoinRecipe *recipe, List *clauses) {
    return hilbert_inner_selectivity(root, clauses, recipe->streamed.rel, recipe->kept.rel);
}

/* The kept rows that the key lets through for each streamed one. */
static double pairs_per_probe(PlannerInfo *root, const JoinRecipe *recipe) {
    return recipe->kept.rel->rows * selectivity_of(root, recipe, recipe->equalities) *
           Min(selectivity_of(root, recipe, list_make1(recipe->key->key.clause)),
               most_selectivity(root, recipe));
}

/* ---- Our own paths ---- */

/* The cast to geography is declared cheap, but works out a box for every edge. */
static Cost operand_cost(PlannerInfo *root, Expr *operand) {
    const Var *uncast = operand != NULL ? hilbert_column_before_cast((const Node *)operand) : NULL;
    Cost cost = hilbert_usual_cost(root, operand);

    if (uncast != NULL) {
        const RelOptInfo *rel = find_base_rel(root, uncast->varno);

        cost +=
            CAST_PER_BYTE * cpu_operator_cost * rel->attr_widths[uncast->varattno - rel->min_attr];
    }
    return cost;
}

static bool is_larger_than_point(const PlannerInfo *root, const Expr *value) {
    const Var *column = (const Var *)value;
    const RelOptInfo *rel = IsA(value, Var) ? root->simple_rel_array[column->varno] : NULL;

    return rel != NULL && rel->attr_widths[column->varattno - rel->min_attr] > POINT_BYTES;
}

/* Of deciding a pair by one of our filters. */
static Cost shape_cost(const PlannerInfo *root, const PlannedKey *key) {
    return cpu_operator_cost *
           (is_larger_than_point(root, key->indexed) && is_larger_than_point(root, key->argument)
                ? CALL_BETWEEN_SHAPES
                : CALL_BY_SHAPE);
}

static Cost pair_cost(PlannerInfo *root, const JoinRecipe *recipe) {
    const PlannedKey *key = &recipe->key->key;

    return cpu_tuple_cost + hilbert_usual_cost(root, recipe->equalities) +
           hilbert_usual_cost(root, list_delete_ptr(list_copy(recipe->quals), key->clause)) +
           (key->is.kind == KEY_PREDICATE && key->is.is_exact
                ? shape_cost(root, key)
                : hilbert_usual_cost(root, key->clause));
}

static double bytes_of(const Path *path) {
    return path->rows * (double)(MAXALIGN(path->pathtarget->width) +
                                 MAXALIGN(SizeofMinimalTupleHeader) + ENTRY_BYTES);
}

static void price_output(PlannerInfo *root, HilbertJoinPath *join) {
    Path *path = &join->path.path;
    const QualCost *target = &path->pathtarget->cost;

    path->startup_cost += target->startup;
    path->total_cost +=
        target->startup +
        path->rows * (target->per_tuple + hilbert_call_cost(root, join->recipe.outer_quals));
}

void hilbert_price_tree_join(PlannerInfo *root, HilbertJoinPath *join) {
    const JoinRecipe *recipe = &join->recipe;
    const PlannedKey *key = &recipe->key->key;
    const Path *streamed = linitial(join->path.custom_paths),
               *kept = lsecond(join->path.custom_paths);
    Path *path = &join->path.path;
    Cost build = kept->total_cost + streamed->startup_cost +
                 kept->rows * (KEEP_ROW * cpu_operator_cost + operand_cost(root, key->indexed));
    Cost probe = (PROBE_TREE + PROBE_PER_DOUBLING * log2(kept->rows + 1)) * cpu_operator_cost +
                 operand_cost(root, key->argument) +
                 pairs_per_probe(root, recipe) * pair_cost(root, recipe);
    Cost run = streamed->total_cost - streamed->startup_cost + streamed->rows * probe;

    if (bytes_of(kept) > (double)get_hash_memory_limit()) {
        build += 2 * seq_page_cost * bytes_of(kept) / BLCKSZ;
        run += SORT_ROW * cpu_operator_cost * streamed->rows +
               2 * seq_page_cost * bytes_of(streamed) / BLCKSZ;
    }
    /* Both sides are read before the first row is returned. */
    bool waits = (recipe->keeps_left && recipe->type == JOIN_ANTI) ||
                 (recipe->equalities != NIL && recipe->kept.may_raise);

    path->startup_cost += build + (waits ? run : 0);
    path->total_cost += build + run;
    price_output(root, join);
}

/* Its rival is a tree, so it is on the same scale. */
static void price_index_semijoin(PlannerInfo *root, HilbertJoinPath *join) {
    const JoinRecipe *recipe = &join->recipe;
    const Path *streamed = linitial(join->path.custom_paths);
    RelOptInfo *table = recipe->kept.rel;
    double rows = clamp_row_est(hilbert_share_fetched(&join->search->path) * table->tuples);
    Cost search = PROBE_OWN_INDEX * cpu_operator_cost +
                  operand_cost(root, recipe->key->key.argument) +
                  rows * (FETCH_ROW * cpu_operator_cost + pair_cost(root, recipe) +
                          hilbert_usual_cost(root, table->baserestrictinfo));

    join->path.path.startup_cost += streamed->startup_cost;
    join->path.path.total_cost += streamed->total_cost + streamed->rows * search;
    price_output(root, join);
}

/* As a nested loop over the same search would be, less half the fetches from all-visible pages. */
void hilbert_price_index_join(PlannerInfo *root, HilbertJoinPath *join) {
    if (join->recipe.keeps_left) {
        price_index_semijoin(root, join);
        return;
    }
    const Path *streamed = linitial(join->path.custom_paths), *search = &join->search->path;
    Cost fetches = search->total_cost - hilbert_priced_path(join->search)->indextotalcost;
    Path *path = &join->path.path;

    path->startup_cost += streamed->startup_cost + search->startup_cost;
    path->total_cost += streamed->total_cost +
                        streamed->rows * (search->total_cost + cpu_tuple_cost * search->rows -
                                          fetches * search->parent->allvisfrac / 2);
    price_output(root, join);
}

/* ---- Rivals ---- */

/* Whether a scan searches by a join's clause that is not an equality, nor on a type of the key's.
 */
static bool has_other_clause(const Path *path, const PlannedKey *key) {
    ListCell *cell;

    check_stack_depth();
    if (IsA(path, BitmapHeapPath))
        return has_other_clause(((const BitmapHeapPath *)path)->bitmapqual, key);
    foreach (cell, IsA(path, AppendPath)      ? ((const AppendPath *)path)->subpaths
                   : IsA(path, BitmapAndPath) ? ((const BitmapAndPath *)path)->bitmapquals
                                              : NIL) {
        if (has_other_clause(lfirst(cell), key))
            return true;
    }
    const IndexPath *scan = hilbert_is_scan_path(path)
                                ? hilbert_priced_path((const CustomPath *)path)
                            : IsA(path, IndexPath) ? (const IndexPath *)path
                                                   : NULL;

    foreach (cell, scan != NULL ? scan->indexclauses : NIL) {
        const IndexClause *clause = lfirst(cell);
        Oid type = exprType(
            (Node *)list_nth_node(TargetEntry, scan->indexinfo->indextlist, clause->indexcol)
                ->expr);

        if (bms_membership(clause->rinfo->clause_relids) == BMS_MULTIPLE &&
            clause->rinfo->mergeopfamilies == NIL && type != exprType((Node *)key->indexed) &&
            type != exprType((Node *)key->argument))
            return true;
    }
    return false;
}

/* What one scan of a parameterized path takes. Each row is then put to the key's clause, unless our
 * own node has. `most_rows` limits those that the key itself lets through. */
static Cost probe_cost(const Path *path, Cost call, Cost by_shape, double most_rows) {
    const IndexPath *scan = NULL;
    Cost cost = 0;
    ListCell *cell;

    check_stack_depth();
    if (IsA(path, AppendPath)) {
        foreach (cell, ((const AppendPath *)path)->subpaths)
            cost += probe_cost(lfirst(cell), call, by_shape, most_rows);
        return cost;
    }
    if ((IsA(path, NestPath) || IsA(path, HashPath)) &&
        ((const JoinPath *)path)->outerjoinpath->param_info != NULL)
        return probe_cost(((const JoinPath *)path)->outerjoinpath,
                          call + (IsA(path, NestPath) ? PROBE_BTREE : HASH_ROW) * cpu_operator_cost,
                          by_shape, most_rows);
    if (hilbert_is_scan_path(path)) {
        scan = hilbert_priced_path((const CustomPath *)path);
        call = by_shape;
    } else if (IsA(path, IndexPath)) {
        scan = (const IndexPath *)path;
    } else if (IsA(path, BitmapHeapPath) &&
               IsA(((const BitmapHeapPath *)path)->bitmapqual, IndexPath)) {
        scan = (const IndexPath *)((const BitmapHeapPath *)path)->bitmapqual;
    }
    if (scan == NULL || is_disabled(path))
        return is_disabled(path) ? INFINITY : path->total_cost;
    const IndexOptInfo *index = scan->indexinfo;
    double rows = scan->indexselectivity * index->rel->tuples;
    int descent = is_hilbert_info(index)         ? PROBE_OWN_INDEX
                  : index->relam == BTREE_AM_OID ? PROBE_BTREE
                                                 : PROBE_OTHER_INDEX;

    return descent * cpu_operator_cost +
           (index->relam == BTREE_AM_OID ? rows : Min(rows, most_rows)) *
               (FETCH_ROW * cpu_operator_cost + call);
}

/* Of a nested loop that searches `inner` for each row of `outer`. An index on an expression has its
 * values at hand, so they count against the tree at their declared cost. */
static Cost nested_loop_cost(PlannerInfo *root, const JoinRecipe *recipe, const RelOptInfo *outer,
                             const RelOptInfo *inner) {
    const PlannedKey *key = &recipe->key->key;
    Expr *spared = inner == recipe->kept.rel ? key->indexed : key->argument;
    Expr *evaluated = inner == recipe->kept.rel ? key->argument : key->indexed;
    double pairs = pairs_per_probe(root, recipe) * recipe->streamed.rel->rows;
    bool stops = recipe->type == JOIN_SEMI || recipe->type == JOIN_ANTI;
    double fetched = stops ? Min(pairs / outer->rows, 1) : pairs / outer->rows;
    Cost least = INFINITY;
    ListCell *cell;

    foreach (cell, enable_nestloop ? inner->pathlist : NIL) {
        const Path *path = lfirst(cell);

        if (path->param_info == NULL || !bms_is_subset(PATH_REQ_OUTER(path), outer->relids))
            continue;
        /* The planner cannot tell how much better than the key such a clause may be. */
        if (!is_disabled(path) && has_other_clause(path, key))
            return 0;
        least = Min(least, probe_cost(path, hilbert_usual_cost(root, key->clause),
                                      shape_cost(root, key), fetched));
    }
    return outer->cheapest_total_path->total_cost +
           outer->rows * (least + operand_cost(root, evaluated)) -
           inner->rows * (hilbert_call_cost(root, spared) - hilbert_usual_cost(root, spared));
}

static Cost hash_join_cost(PlannerInfo *root, const JoinRecipe *recipe) {
    const RelOptInfo *streamed = recipe->streamed.rel, *kept = recipe->kept.rel;
    const PlannedKey *key = &recipe->key->key;

    if (recipe->equalities == NIL || !enable_hashjoin)
        return INFINITY;
    return streamed->cheapest_total_path->total_cost + kept->cheapest_total_path->total_cost +
           (streamed->rows + kept->rows) * HASH_ROW * cpu_operator_cost +
           streamed->rows * kept->rows * selectivity_of(root, recipe, recipe->equalities) *
               (cpu_tuple_cost + hilbert_usual_cost(root, key->clause) +
                hilbert_usual_cost(root, key->indexed) + hilbert_usual_cost(root, key->argument));
}

/* `least` is for the whole of the outer side, of which a partial path has a share. */
static void raise_hash_joins(List *paths, Cost least) {
    ListCell *cell;

    foreach (cell, paths) {
        Path *path = lfirst(cell);

        if (IsA(path, HashPath) && path->param_info == NULL) {
            const Path *outer = ((const JoinPath *)path)->outerjoinpath;

            path->total_cost = Max(path->total_cost, least * outer->rows / outer->parent->rows);
        }
    }
    list_sort(paths, hilbert_compare_total_costs);
}

/* The planner charges for the other clauses once for each row that such a join returns. They run
 * for each pair that the equalities let through. */
void hilbert_correct_hash_joins(PlannerInfo *root, const JoinRecipe *recipe) {
    if ((recipe->type != JOIN_SEMI && recipe->type != JOIN_ANTI) || recipe->equalities == NIL ||
        !enable_hashjoin)
        return;
    Cost least = hash_join_cost(root, recipe);

    raise_hash_joins(recipe->join->pathlist, least);
    raise_hash_joins(recipe->join->partial_pathlist, least);
}

bool hilbert_has_faster_rival(PlannerInfo *root, const HilbertJoinPath *path) {
    const JoinRecipe *recipe = &path->recipe;
    const RelOptInfo *left = (recipe->keeps_left ? &recipe->kept : &recipe->streamed)->rel;
    const RelOptInfo *right = (recipe->keeps_left ? &recipe->streamed : &recipe->kept)->rel;
    Cost own = path->path.path.total_cost;

    return hash_join_cost(root, recipe) < own ||
           nested_loop_cost(root, recipe, left, right) < own ||
           (recipe->type == JOIN_INNER && nested_loop_cost(root, recipe, right, left) < own);
}
