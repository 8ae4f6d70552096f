/*
 * A call whose support function offers an index condition, as PostGIS's do for GiST. That function
 * answers for the condition losing no row.
 */
#include "pg/planner/match.h"

#include "access/stratnum.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"

#include "pg/planner/opfamily.h"

static List *offered_conditions(PlannerInfo *root, const PlannedIndex *index, int column,
                                Expr *call, int operand) {
    Oid function = hilbert_function_of(call);
    Oid support = get_func_support(function);

    if (!OidIsValid(support))
        return NIL;
    Oid gist_family = hilbert_gist_family(&index->columns.key[column]);
    SupportRequestIndexCondition request = {
        .type = T_SupportRequestIndexCondition,
        .root = root,
        .funcid = function,
        .node = (Node *)call,
        .indexarg = operand,
        .index = index->info,
        .indexcol = column,
        .opfamily = OidIsValid(gist_family) ? gist_family : index->families[column],
        .indexcollation = index->info->indexcollations[column],
        .lossy = true};

    return (List *)DatumGetPointer(OidFunctionCall1(support, PointerGetDatum(&request)));
}

bool hilbert_match_support(PlannerInfo *root, const PlannedIndex *index, int column, Expr *clause,
                           PlannedKey *key) {
    ListCell *cell;

    foreach (cell, hilbert_operands_of(clause)) {
        if (!match_index_to_operand(lfirst(cell), column, index->info))
            continue;
        List *conditions =
            offered_conditions(root, index, column, clause, foreach_current_index(cell));

        if (conditions == NIL ||
            !hilbert_match_operator(root, index, column, linitial(conditions), key))
            return false;
        key->is.is_exact = false;
        key->is.may_be_derived = key->is.strategy == RTOverlapStrategyNumber;
        return true;
    }
    return false;
}
