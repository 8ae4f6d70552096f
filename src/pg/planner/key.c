#include "pg/planner/key.h"

#include "access/stratnum.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"

#include "pg/postgis/serialized.h"

static bool has_hashed_subplan(Node *node, void *context) {
    return (node != NULL && IsA(node, SubPlan) && ((const SubPlan *)node)->useHashTable) ||
           expression_tree_walker(node, has_hashed_subplan, context);
}

bool hilbert_may_go_stale(const PlannerInfo *root, Expr *expression) {
    return root->query_level > 1 && has_hashed_subplan((Node *)expression, NULL);
}

bool hilbert_is_argument(PlannerInfo *root, const PlannedIndex *index, Expr *expression) {
    return !bms_overlap(index->info->rel->relids, pull_varnos(root, (Node *)expression)) &&
           !contain_volatile_functions((Node *)expression) &&
           !hilbert_may_go_stale(root, expression);
}

bool hilbert_match_operands(PlannerInfo *root, const PlannedIndex *index, int column,
                            List *operands, PlannedKey *key) {
    for (int side = 0; side < 2 && list_length(operands) >= 2; side++) {
        if (match_index_to_operand(list_nth(operands, side), column, index->info) &&
            hilbert_is_argument(root, index, list_nth(operands, 1 - side))) {
            key->is.column = column;
            key->is.is_swapped = side == 1;
            key->indexed = list_nth(operands, side);
            key->argument = list_nth(operands, 1 - side);
            return true;
        }
    }
    return false;
}

bool hilbert_use_operator(const PlannedIndex *index, Oid opno, bool orders, PlannedKey *key) {
    Oid family = index->families[key->is.column];
    int strategy;

    if (!(orders ? OidIsValid(get_op_opfamily_sortfamily(opno, family))
                 : op_in_opfamily(opno, family)))
        return false;
    get_op_opfamily_properties(opno, family, orders, &strategy, &(Oid){0}, &key->is.argument_type);
    key->is.opno = opno;
    key->is.strategy = (StrategyNumber)strategy;
    return strategy <= LAST_STRATEGY;
}

bool hilbert_use_strategy(const PlannedIndex *index, StrategyNumber strategy, bool orders,
                          PlannedKey *key) {
    Oid type = index->columns.key[key->is.column].type_oid;

    return hilbert_use_operator(
        index, get_opfamily_member(index->families[key->is.column], type, type, (int16)strategy),
        orders, key);
}

/* The key would share a subquery's plan with the clause. */
bool hilbert_can_be_unless(PlannerInfo *root, const PlannedIndex *index, Expr *expression) {
    return !index->info->hypothetical && hilbert_is_argument(root, index, expression) &&
           !contain_subplans((Node *)expression);
}

List *hilbert_operands_of(const Expr *call) {
    return IsA(call, FuncExpr) ? ((const FuncExpr *)call)->args
           : IsA(call, OpExpr) ? ((const OpExpr *)call)->args
                               : NIL;
}

Oid hilbert_function_of(const Expr *call) {
    return IsA(call, FuncExpr) ? ((const FuncExpr *)call)->funcid
                               : get_opcode(((const OpExpr *)call)->opno);
}

bool hilbert_is_one_sided(const KeyDescription *key) {
    switch (key->kind == KEY_OPERATOR ? key->strategy : RTOverlapStrategyNumber) {
    case RTLeftStrategyNumber:
    case RTOverLeftStrategyNumber:
    case RTOverRightStrategyNumber:
    case RTRightStrategyNumber:
    case RTOverBelowStrategyNumber:
    case RTBelowStrategyNumber:
    case RTAboveStrategyNumber:
    case RTOverAboveStrategyNumber:
    case RTOldBelowStrategyNumber:
    case RTOldAboveStrategyNumber:
        return true;
    default:
        return false;
    }
}

/* A projection fails beyond the poles, and a cast on a curve or an edge of half the globe. */
DistanceErrors hilbert_key_errors(const HilbertColumn *column, const KeyDescription *key) {
    const Conversion *conversion = &key->form.conversion;

    if (hilbert_is_scalar_order(&key->form.distance))
        return ERRORS_NONE;
    if (conversion->count == 0)
        return hilbert_distance_errors(column, key->strategy);
    return hilbert_typmod_type(conversion->typmod) == TYPMOD_POINT && !hilbert_projects(conversion)
               ? ERRORS_NONE
               : ERRORS_UNKNOWN;
}

Expr *hilbert_key_expression(const PlannedKey *key) {
    return make_opclause(key->is.opno, get_op_rettype(key->is.opno), false, key->indexed,
                         key->argument, InvalidOid, key->is.collation);
}
