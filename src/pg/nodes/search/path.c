#include "pg/nodes/search/search_node.h"

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "pg/nodes/scan_path.h"
#include "pg/planner/guards.h"
#include "pg/planner/match.h"
#include "pg/planner/row_estimate.h"
#include "pg/settings.h"
#include "pg/shape/point_filter.h"

/* The node fetches rows faster than a plain scan with the same keys. This only breaks their tie. */
#define FETCH_DISCOUNT 0.999
/* As for the planner's own index paths, sets of outer relations for each join clause. */
#define OUTER_SETS_PER_CLAUSE 10

static const CustomPathMethods methods = {.CustomName = SEARCH_NODE_NAME,
                                          .PlanCustomPath = hilbert_plan_search};

static bool is_plain(const PlannedIndex *index, const PlannedKey *key) {
    return key->is.kind == KEY_OPERATOR && !key->is.is_beyond_gist &&
           !hilbert_is_point_in_shape(&index->columns.key[key->is.column], key->is.argument_type);
}

/* The node has nothing to add to an Index Only Scan by operators. */
static bool is_plain_index_only(const ScanRecipe *recipe, const CustomPath *path) {
    const IndexOptInfo *info = recipe->index->info;
    ListCell *cell;

    foreach (cell, recipe->keys) {
        if (!is_plain(recipe->index, lfirst(cell)))
            return false;
    }
    return hilbert_priced_path(path)->path.pathtype == T_IndexOnlyScan &&
           hilbert_index_returns(info,
                                 (Node *)extract_actual_clauses(info->indrestrictinfo, false));
}

static bool is_beyond_gist(List *keys) {
    ListCell *cell;

    foreach (cell, keys) {
        if (((const PlannedKey *)lfirst(cell))->is.is_beyond_gist)
            return true;
    }
    return false;
}

/* The node may then scan the table, which its workers could not share. */
static bool may_narrow_nothing(List *keys) {
    ListCell *cell;

    foreach (cell, keys) {
        const PlannedKey *key = lfirst(cell);

        if (key->unless == NULL && !key->is.form.is_negated)
            return false;
    }
    return true;
}

/* The node fetches many rows in the table's order, as a bitmap scan does. By a key beyond GiST
 * there can be no such scan, so the node stands in for it. */
static void price_like_bitmap(PlannerInfo *root, const ScanRecipe *recipe, CustomPath *path) {
    const Path *bitmap =
        &create_bitmap_heap_path(root, path->path.parent, &hilbert_priced_path(path)->path,
                                 recipe->outer, recipe->loop_count, 0)
             ->path;

    path->path.total_cost =
        Max(path->path.startup_cost, Min(path->path.total_cost, bitmap->total_cost));
}

/* The nearest node then fetches no more rows, however wrong their estimate is. */
static bool has_nearest_rival(PlannerInfo *root, const PlannedIndex *index) {
    return hilbert_enable_nearest && root->limit_tuples > 0 &&
           hilbert_match_order(root, index, root->query_pathkeys) != NIL;
}

static CustomPath *create_path(PlannerInfo *root, const ScanRecipe *recipe, bool is_partial) {
    CustomPath *path = hilbert_create_scan_path(root, recipe, &methods, is_partial);

    if (path == NULL || is_plain_index_only(recipe, path))
        return NULL;
    if (!is_partial && is_beyond_gist(recipe->keys) && !has_nearest_rival(root, recipe->index))
        price_like_bitmap(root, recipe, path);
    path->path.startup_cost *= FETCH_DISCOUNT;
    path->path.total_cost *= FETCH_DISCOUNT;
    return path;
}

/* An Append may need a child's path with more parameters, and the planner can add those only to its
 * own paths. So a child keeps them. */
static void add_search_path(RelOptInfo *rel, CustomPath *path) {
    if (path != NULL)
        (IS_OTHER_REL(rel) ? hilbert_add_path_beside : add_path)(rel, &path->path);
}

static void add_partial_search_path(PlannerInfo *root, const ScanRecipe *recipe) {
    RelOptInfo *rel = recipe->index->info->rel;
    CustomPath *path =
        rel->consider_parallel && recipe->outer == NULL && !may_narrow_nothing(recipe->keys)
            ? create_path(root, recipe, true)
            : NULL;

    if (path != NULL)
        add_partial_path(rel, &path->path);
}

/* As the planner does, takes the smallest outer relation to drive the loop. */
static double loop_count_for(PlannerInfo *root, Relids outer) {
    double loops = 0;

    for (int relid = -1; (relid = bms_next_member(outer, relid)) >= 0;) {
        const RelOptInfo *rel =
            relid < root->simple_rel_array_size ? root->simple_rel_array[relid] : NULL;

        if (rel != NULL && rel->rows > 0 && (loops == 0 || rel->rows < loops))
            loops = rel->rows;
    }
    return Max(loops, 1);
}

typedef struct {
    IndexOptInfo *info;
    int column;
} IndexColumn;

static bool is_index_column(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *class,
                            EquivalenceMember *member, void *argument) {
    const IndexColumn *wanted = argument;

    return match_index_to_operand((Node *)member->em_expr, wanted->column, wanted->info);
}

/* The keys by which other relations can search the index. */
static List *join_keys(PlannerInfo *root, PlannedIndex *index) {
    RelOptInfo *rel = index->info->rel;
    List *clauses = NIL;
    ListCell *cell;

    foreach (cell, rel->joininfo) {
        if (join_clause_is_movable_to(lfirst(cell), rel))
            clauses = lappend(clauses, lfirst(cell));
    }
    for (int i = 0; i < index->columns.count && rel->has_eclass_joins; i++)
        clauses = list_concat(clauses,
                              generate_implied_equalities_for_column(root, rel, is_index_column,
                                                                     &(IndexColumn){index->info, i},
                                                                     rel->lateral_referencers));
    List *keys = hilbert_match_clauses(root, index, clauses);

    foreach (cell, keys) {
        const PlannedKey *key = lfirst(cell);

        if (key->is.is_beyond_gist &&
            (hilbert_has_guarding_join(root, index, key) ||
             !hilbert_find_join_guards(root, rel, key->clause, &(List *){NIL})))
            keys = foreach_delete_current(keys, cell);
    }
    return keys;
}

static List *add_new_set(List *sets, Relids relids) {
    ListCell *cell;

    foreach (cell, sets) {
        if (bms_equal(lfirst(cell), relids))
            return sets;
    }
    return bms_is_empty(relids) ? sets : lappend(sets, relids);
}

/* The other relations that a key's clause and its guards name. */
static Relids outer_set(PlannerInfo *root, const RelOptInfo *rel, const PlannedKey *key) {
    Relids outer = bms_union(key->clause->clause_relids, rel->lateral_relids);
    List *guards = NIL;
    ListCell *cell;

    if (key->is.is_beyond_gist)
        hilbert_find_join_guards(root, rel, key->clause, &guards);
    foreach (cell, guards)
        outer = bms_add_members(outer, lfirst_node(RestrictInfo, cell)->clause_relids);
    return bms_del_member(outer, (int)rel->relid);
}

/* Those of each key, and their unions. */
static List *outer_sets(PlannerInfo *root, const RelOptInfo *rel, List *keys) {
    List *sets = NIL;
    ListCell *cell;

    foreach (cell, keys) {
        Relids outer = outer_set(root, rel, lfirst(cell));
        int earlier = list_length(sets);

        sets = add_new_set(sets, outer);
        for (int i = 0;
             i < earlier && list_length(sets) < OUTER_SETS_PER_CLAUSE * list_length(keys); i++)
            sets = add_new_set(sets, bms_union(outer, list_nth(sets, i)));
    }
    return sets;
}

/* Before each search, rows are fetched until one passes the join's other clauses: see arguments.c.
 */
static Cost deferral_cost(PlannerInfo *root, const RelOptInfo *rel, List *clauses, List *keys) {
    List *others = list_copy(clauses);
    bool is_deferred = false;
    ListCell *cell;

    foreach (cell, keys) {
        const PlannedKey *key = lfirst(cell);

        is_deferred |= hilbert_must_defer(root, key);
        others = list_delete_ptr(others, key->clause);
    }
    if (!is_deferred || others == NIL)
        return 0;
    double passing =
        rel->tuples * clauselist_selectivity(root, others, (int)rel->relid, JOIN_INNER, NULL);

    return (cpu_index_tuple_cost + cpu_tuple_cost) * rel->tuples / clamp_row_est(passing);
}

/* The keys come from the very clauses that a scan with these parameters must enforce. */
static void add_parameterized_path(PlannerInfo *root, ScanRecipe recipe, Relids outer) {
    RelOptInfo *rel = recipe.index->info->rel;
    ParamPathInfo *parameters = get_baserel_parampathinfo(root, rel, outer);
    List *keys = hilbert_match_clauses(root, recipe.index, parameters->ppi_clauses);
    ListCell *cell;

    if (keys == NIL)
        return;
    recipe.keys = list_concat_copy(recipe.keys, keys);
    recipe.outer = outer;
    recipe.loop_count = loop_count_for(root, outer);
    CustomPath *path = create_path(root, &recipe, false);

    if (path != NULL && is_beyond_gist(keys)) {
        double rows = clamp_row_est(hilbert_priced_path(path)->indexselectivity * rel->tuples);
        Cost deferral = deferral_cost(root, rel, parameters->ppi_clauses, keys);

        path->path.rows = parameters->ppi_rows = Min(parameters->ppi_rows, rows);
        path->path.startup_cost += deferral;
        path->path.total_cost += deferral;
    }
    foreach (cell, keys) {
        const PlannedKey *key = lfirst(cell);

        if (key->is.kind == KEY_RADIUS && key->unless == NULL)
            key->clause->norm_selec = hilbert_clause_selectivity(root, recipe.index, key->clause);
    }
    add_search_path(rel, path);
}

void hilbert_add_search_paths(PlannerInfo *root, PlannedIndex *index) {
    RelOptInfo *rel = index->info->rel;
    ScanRecipe recipe = hilbert_scan_recipe(root, index);
    ListCell *cell;

    if (recipe.keys != NIL) {
        add_search_path(rel, create_path(root, &recipe, false));
        add_partial_search_path(root, &recipe);
    }
    foreach (cell, outer_sets(root, rel, join_keys(root, index)))
        add_parameterized_path(root, recipe, lfirst(cell));
}
