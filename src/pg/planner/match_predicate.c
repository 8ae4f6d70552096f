/* A call of one of PostGIS's predicates. src/core/shape/README.md says why its key loses no row. */
#include "pg/planner/match.h"

#include "access/stratnum.h"
#include "utils/lsyscache.h"

#include "pg/settings.h"
#include "pg/shape/predicates.h"
#include "pg/types/geometry_distance.h"

bool hilbert_match_predicate(PlannerInfo *root, const PlannedIndex *index, int column, Expr *clause,
                             PlannedKey *key) {
    const FuncExpr *call = (const FuncExpr *)clause;
    Oid geometry = index->columns.key[column].type_oid;

    if (!IsA(clause, FuncExpr) || !hilbert_is_planar_geometry(&index->columns.key[column]) ||
        !hilbert_match_operands(root, index, column, call->args, key))
        return false;
    key->is.predicate = hilbert_predicate_called(call->funcid, geometry);
    if (key->is.predicate < 0)
        return false;
    if (hilbert_predicates[key->is.predicate].radius > 0) {
        key->radius = lthird(call->args);
        if (!hilbert_is_argument(root, index, key->radius))
            return false;
    }
    key->is.kind = KEY_PREDICATE;
    key->is.is_exact = hilbert_shape_search;
    return hilbert_use_operator(
        index,
        get_opfamily_member(index->families[column], geometry, geometry, RTOverlapStrategyNumber),
        false, key);
}
