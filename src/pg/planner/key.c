#include "pg/planner/key.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"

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

Expr *hilbert_key_expression(const PlannedKey *key) {
    return make_opclause(key->is.opno, get_op_rettype(key->is.opno), false, key->indexed,
                         key->argument, InvalidOid, key->is.collation);
}
