/* PostgreSQL's operators that ask whether one value holds another, and are in no family of ours. */
#include "pg/planner/match.h"

#include "access/stratnum.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "pg/types/comparison.h"
#include "pg/types/scalar_order.h"

/* Sets the key's operator with the column first, and returns its function, or InvalidOid. */
static Oid match_foreign_operator(PlannerInfo *root, const PlannedIndex *index, int column,
                                  Expr *clause, PlannedKey *key) {
    const OpExpr *call = (const OpExpr *)clause;

    if (!IsA(call, OpExpr) || !hilbert_match_operands(root, index, column, call->args, key))
        return InvalidOid;
    key->is.opno = key->is.is_swapped ? get_commutator(call->opno) : call->opno;
    key->is.argument_type = getBaseType(exprType((Node *)key->argument));
    key->is.is_exact = true;
    return OidIsValid(key->is.opno) ? get_opcode(key->is.opno) : InvalidOid;
}

/* A polygon or a circle holds only points that meet its box, but for the operators' tolerance,
 * which the type allows for. A NaN in the point narrows nothing, and one in the row makes it
 * irregular. */
bool hilbert_match_held_point(PlannerInfo *root, const PlannedIndex *index, int column,
                              Expr *clause, PlannedKey *key) {
    Oid type = index->columns.key[column].type_oid;

    if (type != POLYGONOID && type != CIRCLEOID)
        return false;
    Oid function = match_foreign_operator(root, index, column, clause, key);

    key->is.strategy = RTOverlapStrategyNumber;
    return function == F_POLY_CONTAIN_PT || function == F_CIRCLE_CONTAIN_PT;
}

/* A user's range type may sort its elements in any way. */
static bool has_default_order(Oid range_type, Oid element) {
    const TypeCacheEntry *range = lookup_type_cache(range_type, TYPECACHE_RANGE_INFO);

    return getBaseType(range->rngelemtype->type_id) == element &&
           range->rng_cmp_proc_finfo.fn_oid ==
               lookup_type_cache(element, TYPECACHE_CMP_PROC)->cmp_proc;
}

/* An element lies between the outer bounds of its range, and so does its place. NaN has the last
 * place, as it is the greatest number. An empty range holds nothing. */
bool hilbert_match_range_element(PlannerInfo *root, const PlannedIndex *index, int column,
                                 Expr *clause, PlannedKey *key) {
    const HilbertColumn *indexed = &index->columns.key[column];

    if (!hilbert_has_ordered_axis(indexed))
        return false;
    Oid function = match_foreign_operator(root, index, column, clause, key);

    key->is.strategy = SCALAR_IN_RANGE;
    if (function == F_ELEM_CONTAINED_BY_MULTIRANGE)
        return has_default_order(get_multirange_range(key->is.argument_type), indexed->type_oid);
    return function == F_ELEM_CONTAINED_BY_RANGE &&
           has_default_order(key->is.argument_type, indexed->type_oid);
}
