/*
 * `distance < radius` and the like. The key keeps every row whose lower bound is at most the
 * radius, in the order of float8, where NaN is the greatest. A NULL distance or radius satisfies
 * nothing.
 */
#include "pg/planner/match.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

bool hilbert_read_comparison(Expr *clause, Expr **lesser, Expr **greater) {
    if (!is_opclause(clause) || list_length(((OpExpr *)clause)->args) != 2)
        return false;
    OpExpr *comparison = (OpExpr *)clause;
    bool reversed = false;

    switch (get_opcode(comparison->opno)) {
    case F_FLOAT8GT:
    case F_FLOAT8GE:
    case F_FLOAT48GT:
    case F_FLOAT48GE:
        reversed = true;
        break;
    case F_FLOAT8LT:
    case F_FLOAT8LE:
    case F_FLOAT84LT:
    case F_FLOAT84LE:
        break;
    default:
        return false;
    }
    *lesser = list_nth(comparison->args, reversed);
    *greater = list_nth(comparison->args, !reversed);
    if (getBaseType(exprType((Node *)*greater)) == FLOAT4OID)
        *greater = (Expr *)makeFuncExpr(F_FLOAT8_FLOAT4, FLOAT8OID, list_make1(*greater),
                                        InvalidOid, InvalidOid, COERCE_IMPLICIT_CAST);
    return true;
}

bool hilbert_match_radius(PlannerInfo *root, const PlannedIndex *index, int column, Expr *clause,
                          PlannedKey *key) {
    Expr *distance;

    key->is.kind = KEY_RADIUS;
    key->is.is_exact = key->is.is_beyond_gist = true;
    /* The key would share a subquery's plan with the clause. */
    return hilbert_read_comparison(clause, &distance, &key->radius) &&
           hilbert_match_distance(root, index, column, distance, key) &&
           hilbert_is_argument(root, index, key->radius) && !contain_subplans((Node *)clause);
}
