#include "pg/planner/guards.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "pg/types/distance.h"

/* What applications make a point with. Only a superuser can give a function one of these symbols.
 */
static bool makes_point(Oid function) {
    static const char *const symbols[] = {"ST_Point", "LWGEOM_makepoint", "LWGEOM_set_srid"};
    char *library, *symbol;

    fmgr_symbol(function, &library, &symbol);
    for (size_t i = 0; i < lengthof(symbols) && library != NULL; i++) {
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

static bool reads_initplan(Node *node, void *root) {
    return node != NULL && IsA(node, Param) ? is_initplan_result(root, (const Param *)node)
                                            : expression_tree_walker(node, reads_initplan, root);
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
            !makes_point(((FuncExpr *)node)->funcid))
            return true;
        break;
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

bool hilbert_must_defer(PlannerInfo *root, const PlannedKey *key) {
    return key->is.is_beyond_gist &&
           (hilbert_may_raise(root, key->argument) || hilbert_may_raise(root, key->radius));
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

    if (key->is.kind != KEY_RADIUS || column->type->gist_family == NULL ||
        hilbert_distance_errors(column, key->is.strategy) == ERRORS_NONE)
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
 * A partition's scan may get the parameters of another partition, which the clause does not name.
 * And a Memoize node may cache the scan by the outer operand of a clause that `can_join`, although
 * a guard tells apart rows for which that is equal.
 */
static bool can_run_before_scan(PlannerInfo *root, const RelOptInfo *rel, const RestrictInfo *guard,
                                const RestrictInfo *clause) {
    Node *test = (Node *)guard->clause;

    return !(IS_OTHER_REL(rel) && enable_partitionwise_join) && !clause->can_join &&
           bms_is_subset(guard->clause_relids, clause->clause_relids) &&
           !contain_leaked_vars(test) && !contain_mutable_functions(test) &&
           !contain_subplans(test) && !reads_initplan(test, root);
}

bool hilbert_find_join_guards(PlannerInfo *root, const RelOptInfo *rel, const RestrictInfo *clause,
                              List **guards) {
    ListCell *cell;

    foreach (cell, clause->is_pushed_down ? NIL : rel->joininfo) {
        RestrictInfo *other = lfirst(cell);

        if (other->is_pushed_down || !bms_equal(other->required_relids, clause->required_relids) ||
            bms_overlap(other->clause_relids, rel->relids))
            continue;
        if (!can_run_before_scan(root, rel, other, clause))
            return false;
        *guards = list_append_unique_ptr(*guards, other->clause);
    }
    return true;
}

List *hilbert_order_as_in_join(const RelOptInfo *rel, List *clauses) {
    List *own = NIL, *equalities = NIL, *others = NIL;
    ListCell *cell;

    foreach (cell, clauses) {
        RestrictInfo *clause = lfirst(cell);

        if (bms_is_subset(clause->required_relids, rel->relids) ||
            list_member_ptr(rel->baserestrictinfo, clause))
            own = lappend(own, clause);
        else if (clause->can_join &&
                 (OidIsValid(clause->hashjoinoperator) || clause->mergeopfamilies != NIL))
            equalities = lappend(equalities, clause);
        else
            others = lappend(others, clause);
    }
    return list_concat(list_concat(own, equalities), others);
}
