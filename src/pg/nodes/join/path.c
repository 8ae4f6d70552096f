#include "pg/nodes/join/join_node.h"

#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "pg/nodes/join/cost.h"
#include "pg/nodes/join/index_path.h"
#include "pg/planner/workers.h"

/* The name is not the plan's, by which hilbert_is_scan_path would take it for a scan. */
static const CustomPathMethods methods = {.CustomName = "spatial join",
                                          .PlanCustomPath = hilbert_plan_join};

/* With `is_search`, `kept` is the search of an index, and no child. It claims no order. */
static HilbertJoinPath *create_path(PlannerInfo *root, const JoinRecipe *recipe, Path *streamed,
                                    Path *kept, bool is_search) {
    HilbertJoinPath *join = (HilbertJoinPath *)newNode(sizeof *join, T_CustomPath);
    Path *path = &join->path.path;

    path->pathtype = T_CustomScan;
    path->parent = recipe->join;
    path->pathtarget = recipe->join->reltarget;
    path->parallel_safe =
        recipe->join->consider_parallel && streamed->parallel_safe && kept->parallel_safe;
    path->parallel_workers = streamed->parallel_workers;
    path->rows =
        clamp_row_est(recipe->join->rows * Min(streamed->rows / recipe->streamed.rel->rows, 1));
    add_disabled_nodes(path, streamed);
    add_disabled_nodes(path, kept);
    join->path.flags = CUSTOMPATH_SUPPORT_PROJECTION;
    join->path.custom_paths = is_search ? list_make1(streamed) : list_make2(streamed, kept);
    join->path.methods = &methods;
    set_join_clauses(&join->path, recipe->restrictlist);
    join->recipe = *recipe;
    join->target = recipe->join->reltarget->exprs;
    join->search = is_search ? (CustomPath *)kept : NULL;
    (is_search ? hilbert_price_index_join : hilbert_price_tree_join)(root, join);
    return join;
}

/* Each process has the whole of the kept side, and could not tell which of its rows the others have
 * matched. */
static void add_partial_join_path(PlannerInfo *root, const JoinRecipe *recipe, Path *kept,
                                  bool is_search) {
    List *shares = recipe->streamed.rel->partial_pathlist;

    if (!recipe->join->consider_parallel || shares == NIL || recipe->keeps_left)
        return;
    if (!is_search && !kept->parallel_safe)
        kept = get_cheapest_parallel_safe_total_inner(recipe->kept.rel->pathlist);
    if (kept == NULL)
        return;
    Path *path = &create_path(root, recipe, linitial(shares), kept, is_search)->path.path;

    if (!is_search && recipe->key->column.type->gist_family != NULL)
        hilbert_charge_for_postgis(path, linitial(shares));
    if (path->parallel_safe)
        add_partial_path(recipe->join, path);
}

static void add_join_paths(PlannerInfo *root, const JoinRecipe *recipe, Path *kept,
                           bool is_search) {
    const RelOptInfo *streamed = recipe->streamed.rel;
    HilbertJoinPath *path =
        create_path(root, recipe, streamed->cheapest_total_path, kept, is_search);
    Path *quickest = streamed->cheapest_startup_path;

    if ((!is_search || recipe->keeps_left) && hilbert_has_faster_rival(root, path))
        return;
    hilbert_correct_hash_joins(root, recipe);
    add_path(recipe->join, &path->path.path);
    if (quickest != NULL && quickest != streamed->cheapest_total_path)
        add_path(recipe->join, &create_path(root, recipe, quickest, kept, is_search)->path.path);
    add_partial_join_path(root, recipe, kept, is_search);
}

/*
 * Whether equalities lead from one side to the other through further tables, as from an origin
 * through a trip to its destination. Those joins should come first: the key's pairs may be any
 * number, and it can still narrow the last join.
 */
static bool is_linked_elsewhere(PlannerInfo *root, const JoinRecipe *recipe) {
    if (recipe->equalities != NIL || IS_OTHER_REL(recipe->join))
        return false;
    Relids unreached = bms_difference(root->all_baserels, recipe->join->relids);
    List *reached = list_make1(recipe->streamed.rel);

    for (int i = 0; i < list_length(reached); i++) {
        RelOptInfo *from = list_nth(reached, i);

        if (i > 0 && have_relevant_eclass_joinclause(root, from, recipe->kept.rel))
            return true;
        for (int relid = -1; (relid = bms_next_member(unreached, relid)) >= 0;) {
            if (have_relevant_eclass_joinclause(root, from, root->simple_rel_array[relid])) {
                reached = lappend(reached, root->simple_rel_array[relid]);
                unreached = bms_del_member(unreached, relid);
            }
        }
    }
    return false;
}

/* A foreign server that does the join may have an index, whatever price it is given here. */
static bool is_done_remotely(const RelOptInfo *join) {
    ListCell *cell;

    foreach (cell, join->pathlist) {
        if (IsA(lfirst(cell), ForeignPath))
            return true;
    }
    return false;
}

static void consider(PlannerInfo *root, JoinRecipe recipe, SpecialJoinInfo *special) {
    if (!hilbert_complete_recipe(root, &recipe) || is_linked_elsewhere(root, &recipe) ||
        is_done_remotely(recipe.join))
        return;
    hilbert_limit_join_size(root, &recipe, special);
    add_join_paths(root, &recipe, recipe.kept.rel->cheapest_total_path, false);
    CustomPath *search = hilbert_join_search_path(root, &recipe);

    if (search != NULL)
        add_join_paths(root, &recipe, &search->path, true);
}

/* The row identity of an inherited target can be named only by PostgreSQL's own joins. */
static bool can_be_child(const RelOptInfo *rel) {
    ListCell *cell;

    foreach (cell, rel->reltarget->exprs) {
        const Node *column = lfirst(cell);

        if (IsA(column, Var) ? ((const Var *)column)->varno == ROWID_VAR
                             : !IsA(column, PlaceHolderVar))
            return false;
    }
    return rel->cheapest_total_path != NULL && rel->cheapest_total_path->param_info == NULL;
}

/* Most joins have nothing spatial, and are turned away here. */
static bool may_have_key(List *clauses) {
    bool has_other = false;
    ListCell *cell;

    foreach (cell, clauses) {
        const RestrictInfo *clause = lfirst(cell);

        if (clause->pseudoconstant && !PLANNER_GATES_CUSTOM_JOINS)
            return false;
        has_other |= !OidIsValid(clause->hashjoinoperator) && hilbert_may_match_expression(clause);
    }
    return has_other;
}

/* An inner join comes here in both orders. A right join comes as a left one too, and we keep either
 * side of that. */
void hilbert_add_join_paths(PlannerInfo *root, RelOptInfo *join, RelOptInfo *left,
                            RelOptInfo *right, JoinType type, JoinPathExtraData *extra) {
    JoinRecipe recipe = {.join = join,
                         .type = type,
                         .streamed.rel = left,
                         .kept.rel = right,
                         .restrictlist = extra->restrictlist};

    if ((type != JOIN_INNER && type != JOIN_LEFT && type != JOIN_SEMI && type != JOIN_ANTI) ||
        !may_have_key(extra->restrictlist) || join->lateral_relids != NULL || !can_be_child(left) ||
        !can_be_child(right))
        return;
    consider(root, recipe, extra->sjinfo);
    if (type == JOIN_INNER)
        return;
    recipe.keeps_left = true;
    recipe.streamed.rel = right;
    recipe.kept.rel = left;
    consider(root, recipe, extra->sjinfo);
}
