/*
 * ST_DWithin(g, x, r) or ST_Distance(g, x) < r, on an index of ST_Expand(g, r).
 *
 * Whatever lies within r of g meets the box of g grown by r. That is NULL if g or r is, and EMPTY
 * if g is, and then the clause is not true. If r is NaN the entry is irregular. The conversion
 * allows for rounding. But ST_Expand forgets the vertices before a NaN, and the index sees only its
 * result.
 */
#include "pg/planner/match.h"

#include "access/stratnum.h"

#include "pg/postgis/serialized.h"
#include "pg/shape/predicates.h"
#include "pg/types/geometry_distance.h"

/* The call whose first two operands are the geometries, or NULL. */
static Expr *read_within(Expr *clause, const Expr *radius, Oid type) {
    List *operands = hilbert_operands_of(clause);
    Expr *distance, *limit;

    if (list_length(operands) == 3)
        return equal(lthird(operands), radius) &&
                       hilbert_predicate_called(hilbert_function_of(clause), type) ==
                           PREDICATE_dwithin
                   ? clause
                   : NULL;
    return hilbert_read_comparison(clause, &distance, &limit) && equal(limit, radius) &&
                   list_length(hilbert_operands_of(distance)) == 2 &&
                   hilbert_is_postgis_function(hilbert_function_of(distance), "ST_Distance")
               ? distance
               : NULL;
}

bool hilbert_match_row_radius(PlannerInfo *root, const PlannedIndex *index, int column,
                              Expr *clause, PlannedKey *key) {
    const HilbertColumn *indexed = &index->columns.key[column];

    if (index->info->hypothetical || index->info->indexkeys[column] != 0 ||
        !hilbert_is_planar_geometry(indexed))
        return false;
    key->indexed = list_nth_node(TargetEntry, index->info->indextlist, column)->expr;
    List *expanded = hilbert_operands_of(key->indexed);
    const Expr *call = hilbert_calls_postgis(key->indexed, "LWGEOM_expand", 2)
                           ? read_within(clause, lsecond(expanded), indexed->type_oid)
                           : NULL;

    for (int side = 0; side < 2 && call != NULL; side++) {
        key->argument = list_nth(hilbert_operands_of(call), 1 - side);
        if (equal(list_nth(hilbert_operands_of(call), side), linitial(expanded)) &&
            hilbert_is_argument(root, index, key->argument)) {
            key->is.column = column;
            key->is.may_be_derived = true;
            key->is.form.conversion = (Conversion){1, {WITHIN_BOX}, indexed->type_oid, -1};
            return hilbert_use_strategy(index, RTOverlapStrategyNumber, false, key);
        }
    }
    return false;
}
