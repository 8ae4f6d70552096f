/* PostGIS's predicates for which it offers no index condition, or none in that order. */
#include "pg/planner/match.h"

#include "access/stratnum.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"

#include "pg/postgis/catalog.h"
#include "pg/settings.h"
#include "pg/shape/predicates.h"
#include "pg/types/geometry_distance.h"

/* A pattern that wants a point in the interior or the boundary of both values. */
#define WANTS_CONTACT "^(.?|....?)[Tt012]"

static bool calls_on_geometry(PlannerInfo *root, const PlannedIndex *index, int column, Expr *call,
                              int arguments, PlannedKey *key) {
    List *operands = hilbert_operands_of(call);

    return list_length(operands) == arguments &&
           hilbert_is_planar_geometry(&index->columns.key[column]) &&
           hilbert_match_operands(root, index, column, operands, key);
}

/*
 * Two values that share a point have boxes that meet, and neither is EMPTY. GEOS goes by vertices,
 * so the key is one that allows for those outside a box, and for NaN. If the pattern is not a
 * constant, it is tested when it is known.
 */
bool hilbert_match_relate(PlannerInfo *root, const PlannedIndex *index, int column, Expr *clause,
                          PlannedKey *key) {
    if (!calls_on_geometry(root, index, column, clause, 3, key) ||
        !hilbert_calls_postgis(clause, "relate_pattern", 3))
        return false;
    Expr *pattern = lthird(hilbert_operands_of(clause));
    Datum contact = CStringGetTextDatum(WANTS_CONTACT);

    if (IsA(pattern, Const)) {
        if (((Const *)pattern)->constisnull ||
            DatumGetBool(DirectFunctionCall2Coll(textregexne, C_COLLATION_OID,
                                                 ((Const *)pattern)->constvalue, contact)))
            return false;
    } else if (hilbert_can_be_unless(root, index, pattern)) {
        key->unless = (Expr *)makeFuncExpr(
            F_TEXTREGEXNE, BOOLOID,
            list_make2(pattern, makeConst(TEXTOID, -1, C_COLLATION_OID, -1, contact, false, false)),
            InvalidOid, C_COLLATION_OID, COERCE_EXPLICIT_CALL);
    } else {
        return false;
    }
    key->is.may_be_derived = true;
    return hilbert_use_strategy(index, RTOverlapStrategyNumber, false, key);
}

/* ST_Equals, ST_OrderingEquals and ~= are symmetric, but ~= is not declared its own commutator. */
bool hilbert_match_symmetric(PlannerInfo *root, const PlannedIndex *index, int column, Expr *clause,
                             PlannedKey *key) {
    if (!calls_on_geometry(root, index, column, clause, 2, key) || !key->is.is_swapped)
        return false;
    const char *symbol = hilbert_postgis_symbol(hilbert_function_of(clause));

    if (strcmp(symbol, "ST_Equals") != 0 && strcmp(symbol, "LWGEOM_same") != 0 &&
        strcmp(symbol, "gserialized_same_2d") != 0)
        return false;
    Expr *swapped = copyObject(clause);
    List *operands = hilbert_operands_of(swapped);

    linitial(operands) = key->indexed;
    lsecond(operands) = key->argument;
    return hilbert_match_operator(root, index, column, swapped, key) ||
           hilbert_match_support(root, index, column, swapped, key);
}

static bool match_disjoint(PlannerInfo *root, const PlannedIndex *index, int column, Expr *call,
                           PlannedKey *key) {
    if (!calls_on_geometry(root, index, column, call, 2, key) ||
        !hilbert_calls_postgis(call, "disjoint", 2))
        return false;
    key->is.kind = KEY_PREDICATE;
    key->is.predicate = NOT_DISJOINT;
    key->is.form.is_negated = true;
    key->is.is_exact = hilbert_shape_search;
    return hilbert_use_strategy(index, RTOverlapStrategyNumber, false, key);
}

/*
 * ST_Disjoint, and NOT before it or a predicate: see shape/negated_filter.c. All are NULL for NULL.
 * A join by one would keep nearly every pair, so only a table's own clause is taken.
 */
bool hilbert_match_negation(PlannerInfo *root, const PlannedIndex *index, int column, Expr *clause,
                            PlannedKey *key) {
    bool has_not = is_notclause(clause);
    Expr *call = has_not ? get_notclausearg(clause) : clause;

    if (!match_disjoint(root, index, column, call, key) &&
        !(has_not && hilbert_match_predicate(root, index, column, call, key)))
        return false;
    key->is.form.is_negated ^= has_not;
    return !key->is.form.is_negated ||
           (hilbert_shape_search && !index->info->hypothetical &&
            bms_membership(key->clause->clause_relids) == BMS_SINGLETON);
}
