/*
 * `distance < radius` and the like. The key keeps every row whose lower bound is at most the
 * radius, in the order of float8, where NaN is the greatest. A NULL distance or radius satisfies
 * nothing.
 */
#include "pg/planner/match.h"

#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "utils/catcache.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

/* ST_Distance and the function of <-> are two names for one piece of C. */
static bool is_same_code(Oid a, Oid b) {
    char *modules[2], *symbols[2];
    Oid *types[2];
    int counts[2];

    if (a == b)
        return true;
    if (get_func_signature(a, &types[0], &counts[0]) !=
            get_func_signature(b, &types[1], &counts[1]) ||
        counts[0] != counts[1] || memcmp(types[0], types[1], counts[0] * sizeof(Oid)) != 0)
        return false;
    fmgr_symbol(a, &modules[0], &symbols[0]);
    fmgr_symbol(b, &modules[1], &symbols[1]);
    return modules[0] != NULL && modules[1] != NULL && strcmp(modules[0], modules[1]) == 0 &&
           strcmp(symbols[0], symbols[1]) == 0;
}

/* The family's distance that a function computes, with its arguments perhaps swapped, or
 * InvalidOid. */
static Oid find_distance(Oid family, Oid function, bool is_swapped) {
    CatCList *members = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(family));
    Oid found = InvalidOid;

    for (int i = 0; i < members->n_members && !OidIsValid(found); i++) {
        Form_pg_amop member = (Form_pg_amop)GETSTRUCT(&members->members[i]->tuple);
        Oid written = member->amoppurpose != AMOP_ORDER ? InvalidOid
                      : is_swapped                      ? get_commutator(member->amopopr)
                                                        : member->amopopr;

        if (OidIsValid(written) && is_same_code(function, get_opcode(written)))
            found = member->amopopr;
    }
    ReleaseCatCacheList(members);
    return found;
}

/* Whether a clause says that one float8 is below, or at most, another number. */
static bool read_comparison(Expr *clause, Expr **lesser, Expr **greater) {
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

    if (index->columns.key[column].type->linear ||
        !read_comparison(clause, &distance, &key->radius) ||
        !(is_opclause(distance) || is_funcclause(distance)))
        return false;
    bool is_operator = is_opclause(distance);
    List *operands = is_operator ? ((OpExpr *)distance)->args : ((FuncExpr *)distance)->args;

    /* The key would share a subquery's plan with the clause. */
    if (list_length(operands) != 2 || !hilbert_match_operands(root, index, column, operands, key) ||
        !hilbert_is_argument(root, index, key->radius) || contain_subplans((Node *)clause))
        return false;
    Oid function =
        is_operator ? get_opcode(((OpExpr *)distance)->opno) : ((FuncExpr *)distance)->funcid;

    key->is.kind = KEY_RADIUS;
    key->is.is_exact = key->is.is_beyond_gist = true;
    return hilbert_use_operator(
        index, find_distance(index->families[column], function, key->is.is_swapped), true, key);
}
