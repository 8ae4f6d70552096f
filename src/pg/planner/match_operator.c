/* The clauses that any index serves, and by the same rules. Each key is its clause, so it is exact.
 */
#include "pg/planner/match.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"

/* `column OPERATOR argument`, or the reverse if the operator has a commutator. */
bool hilbert_match_operator(PlannerInfo *root, const PlannedIndex *index, int column, Expr *clause,
                            PlannedKey *key) {
    const OpExpr *call = (const OpExpr *)clause;
    Oid collation = index->info->indexcollations[column];

    if (!IsA(clause, OpExpr) || (OidIsValid(collation) && collation != call->inputcollid) ||
        !hilbert_match_operands(root, index, column, call->args, key))
        return false;
    key->is.collation = call->inputcollid;
    key->is.is_exact = true;
    return hilbert_use_operator(index, key->is.is_swapped ? get_commutator(call->opno) : call->opno,
                                false, key);
}

bool hilbert_match_null_test(PlannerInfo *root, const PlannedIndex *index, int column, Expr *clause,
                             PlannedKey *key) {
    const NullTest *test = (const NullTest *)clause;

    if (!IsA(clause, NullTest) || test->argisrow ||
        !match_index_to_operand((Node *)test->arg, column, index->info))
        return false;
    key->indexed = test->arg;
    key->is.column = column;
    key->is.flags = SK_ISNULL | (test->nulltesttype == IS_NULL ? SK_SEARCHNULL : SK_SEARCHNOTNULL);
    key->is.is_exact = true;
    return true;
}

/* `flag`, `NOT flag`, `flag IS TRUE` or `flag IS FALSE`. None of them holds for NULL. */
bool hilbert_match_boolean(PlannerInfo *root, const PlannedIndex *index, int column, Expr *clause,
                           PlannedKey *key) {
    bool value = true;

    if (index->columns.key[column].type_oid != BOOLOID)
        return false;
    if (match_index_to_operand((Node *)clause, column, index->info)) {
        key->indexed = clause;
    } else if (is_notclause(clause)) {
        key->indexed = get_notclausearg(clause);
        value = false;
    } else if (IsA(clause, BooleanTest)) {
        BoolTestType test = ((BooleanTest *)clause)->booltesttype;

        key->indexed = test == IS_TRUE || test == IS_FALSE ? ((BooleanTest *)clause)->arg : NULL;
        value = test == IS_TRUE;
    }
    if (key->indexed == NULL || !match_index_to_operand((Node *)key->indexed, column, index->info))
        return false;
    key->argument = (Expr *)makeBoolConst(value, false);
    key->is.column = column;
    key->is.is_exact = true;
    key->is.is_beyond_gist = !PLANNER_MATCHES_BOOLEANS;
    return hilbert_use_operator(index, BooleanEqualOperator, false, key);
}
