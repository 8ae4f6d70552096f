/* A call of one of PostGIS's predicates. The READMEs of src/core/shape and src/core/sphere say why
 * its key loses no row. */
#include "pg/planner/match.h"

#include "access/stratnum.h"

#include "pg/settings.h"
#include "pg/shape/predicates.h"
#include "pg/types/geography.h"
#include "pg/types/geometry_distance.h"

/* -1 unless it is a constant. */
static int predicate_by_use_spheroid(const Const *use_spheroid) {
    if (!IsA(use_spheroid, Const) || use_spheroid->constisnull)
        return -1;
    return DatumGetBool(use_spheroid->constvalue) ? GEOGRAPHY_DWITHIN_SPHEROID
                                                  : GEOGRAPHY_DWITHIN_SPHERE;
}

bool hilbert_match_predicate(PlannerInfo *root, const PlannedIndex *index, int column, Expr *clause,
                             PlannedKey *key) {
    const FuncExpr *call = (const FuncExpr *)clause;
    const HilbertColumn *indexed = &index->columns.key[column];
    Oid type = indexed->type_oid;

    if (!IsA(clause, FuncExpr) ||
        !(hilbert_is_planar_geometry(indexed) || hilbert_is_geography(indexed)) ||
        !hilbert_match_operands(root, index, column, call->args, key))
        return false;
    key->is.predicate = hilbert_predicate_called(call->funcid, type);
    if (key->is.predicate == GEOGRAPHY_DWITHIN_SPHERE)
        key->is.predicate = predicate_by_use_spheroid(lfourth(call->args));
    if (key->is.predicate < 0)
        return false;
    if (hilbert_predicates[key->is.predicate].radius > 0) {
        key->radius = lthird(call->args);
        if (!hilbert_is_argument(root, index, key->radius))
            return false;
    }
    key->is.kind = KEY_PREDICATE;
    key->is.is_exact = hilbert_shape_search;
    return hilbert_use_strategy(index, RTOverlapStrategyNumber, false, key);
}
