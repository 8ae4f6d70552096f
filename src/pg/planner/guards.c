#include "pg/planner/guards.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "pg/planner/call_cost.h"
#include "pg/postgis/catalog.h"

/* What applications make a point or a window with. */
static bool makes_place(Oid function) {
    static const char *const symbols[] = {"ST_Point", "LWGEOM_makepoint", "LWGEOM_set_srid",
                                          "ST_MakeEnvelope"};
    const char *symbol = hilbert_postgis_symbol(function);

    for (size_t i = 0; i < lengthof(symbols); i++) {
        if (strcmp(symbol, symbols[i]) == 0)
            return true;
    }
    return function == F_POINT_FLOAT8_FLOAT8;
}

/* Such a subquery runs when its result is first read. */
static bool is_initplan_result(const PlannerInfo *root, const Param *parameter) {
    ListCell *cell;

    for (; root != NULL && parameter->paramkind == PARAM_EXEC; root = root->parent_root) {
        foreach (cell, root->init_plans) {
            if (list_member_int(lfirst_node(SubPlan, cell)->setParam, parameter->paramid))
                return true;
        }
    }
    return false;
}

/* A leakproof function raises no error that depends on its arguments. */
static bool may_raise(Node *node, void *root) {
    switch (node != NULL ? nodeTag(node) : T_Const) {
    case T_Param:
        return is_initplan_result(root, (const Param *)node);
    case T_Const:
    case T_Var:
    case T_PlaceHolderVar:
        return false;
    case T_FuncExpr:
        if (!get_func_leakproof(((FuncExpr *)node)->funcid) &&
            !makes_place(((FuncExpr *)node)->funcid))
            return true;
        break;
    case T_OpExpr:
        if (!get_func_leakproof(get_opcode(((OpExpr *)node)->opno)))
            return true;
        break;
    case T_NullTest:
    case T_BooleanTest:
    case T_BoolExpr:
    case T_RelabelType:
    case T_CoalesceExpr:
    case T_List:
        break;
    default:
        return true;
    }
    return expression_tree_walker(node, may_raise, root);
}

bool hilbert_may_raise(PlannerInfo *root, Expr *expression) {
    return may_raise((Node *)expression, root);
}

bool hilbert_key_may_raise(PlannerInfo *root, const PlannedKey *key) {
    return hilbert_may_raise(root, key->argument) || hilbert_may_raise(root, key->radius) ||
           hilbert_may_raise(root, key->unless);
}

bool hilbert_must_defer(PlannerInfo *root, const PlannedKey *key) {
    return key->is.is_beyond_gist && hilbert_key_may_raise(root, key);
}

bool hilbert_has_volatile_guard(PlannerInfo *root, const RelOptInfo *rel, const PlannedKey *key) {
    return hilbert_must_defer(root, key) &&
           (contain_volatile_functions((Node *)rel->baserestrictinfo) ||
            contain_volatile_functions((Node *)rel->joininfo));
}

bool hilbert_has_guarding_join(PlannerInfo *root, const PlannedIndex *index,
                               const PlannedKey *key) {
    const HilbertColumn *column = &index->columns.key[key->is.column];
    const RelOptInfo *rel = index->info->rel;
    Relids own = IS_OTHER_REL(rel) ? rel->top_parent_relids : rel->relids;
    ListCell *cell;

    if (column->type->gist_family == NULL || hilbert_key_errors(column, &key->is) == ERRORS_NONE)
        return false;
    foreach (cell, root->join_info_list) {
        const SpecialJoinInfo *join = lfirst(cell);

        if ((join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI) &&
            bms_is_subset(own, join->min_lefthand) &&
            !bms_overlap(join->syn_righthand, key->clause->clause_relids))
            return true;
    }
    return false;
}

/*
 * A partition's scan may get the parameters of another partition, which the guard does not name.
 * And a Memoize node may cache the scan by the outer operand of a clause that `can_join`, although
 * a guard tells apart rows for which that is equal.
 */
static bool can_run_in_scan(const RelOptInfo *rel, RestrictInfo *guard,
                            const RestrictInfo *clause) {
    return !(IS_OTHER_REL(rel) && enable_partitionwise_join) && !clause->can_join &&
           !contain_volatile_functions((Node *)guard) && !contain_subplans((Node *)guard->clause);
}

/* A join runs the cheaper of two clauses first, and equally dear ones as they were written. */
static bool runs_before(PlannerInfo *root, const RelOptInfo *rel, const RestrictInfo *a,
                        const RestrictInfo *b) {
    Cost a_cost = hilbert_call_cost(root, (void *)a), b_cost = hilbert_call_cost(root, (void *)b);
    ListCell *cell;

    if (a_cost != b_cost)
        return a_cost < b_cost;
    foreach (cell, rel->joininfo) {
        if (lfirst(cell) == a || lfirst(cell) == b)
            return lfirst(cell) == a;
    }
    return false;
}

static bool is_of_same_outer_join(const RestrictInfo *a, const RestrictInfo *b) {
    return !a->is_pushed_down && !b->is_pushed_down &&
           bms_equal(a->required_relids, b->required_relids);
}

/* Whether a clause stays in its join, and runs before one that moves into a scan of `rel`. */
static bool is_guard(PlannerInfo *root, const RelOptInfo *rel, const RestrictInfo *clause) {
    ListCell *cell;

    foreach (cell, bms_overlap(clause->clause_relids, rel->relids) ? NIL : rel->joininfo) {
        const RestrictInfo *moved = lfirst(cell);

        if (is_of_same_outer_join(clause, moved) &&
            bms_overlap(moved->clause_relids, rel->relids) && runs_before(root, rel, clause, moved))
            return true;
    }
    return false;
}

bool hilbert_find_join_guards(PlannerInfo *root, const RelOptInfo *rel, const RestrictInfo *clause,
                              List **guards) {
    List *found = NIL;
    ListCell *cell;

    foreach (cell, rel->joininfo) {
        RestrictInfo *other = lfirst(cell);

        if (!is_of_same_outer_join(other, clause) || !is_guard(root, rel, other))
            continue;
        if (!can_run_in_scan(rel, other, clause))
            return false;
        found = lappend(found, other);
    }
    *guards = list_concat_unique_ptr(*guards, found);
    return true;
}

static List *insert_guard(PlannerInfo *root, const RelOptInfo *rel, List *clauses,
                          RestrictInfo *guard) {
    int place = 0;

    while (place < list_length(clauses) && !runs_before(root, rel, guard, list_nth(clauses, place)))
        place++;
    return list_insert_nth(clauses, place, guard);
}

List *hilbert_order_as_in_join(PlannerInfo *root, const RelOptInfo *rel, List *clauses,
                               List *guards) {
    List *own = NIL, *equalities = NIL, *others = NIL;
    ListCell *cell;

    foreach (cell, clauses) {
        RestrictInfo *clause = lfirst(cell);

        if (list_member_ptr(rel->baserestrictinfo, clause) ||
            bms_is_subset(clause->required_relids, rel->relids))
            own = lappend(own, clause);
        else if (clause->can_join &&
                 (OidIsValid(clause->hashjoinoperator) || clause->mergeopfamilies != NIL))
            equalities = lappend(equalities, clause);
        else
            others = lappend(others, clause);
    }
    foreach (cell, guards)
        others = insert_guard(root, rel, others, lfirst(cell));
    return list_concat(list_concat(own, equalities), others);
}
