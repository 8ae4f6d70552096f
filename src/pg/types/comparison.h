/* The six comparisons of scalars, under btree_gist's strategy numbers. */
#ifndef HILBERT_COMPARISON_H
#define HILBERT_COMPARISON_H

#include "pg/types/conditions.h"
#include "pg/types/scalar_axis.h"

/* No family has an operator for `scalar <@ range`. Only a node's key has that strategy. */
enum { NOT_EQUAL = 6, SCALAR_DISTANCE = 15, SCALAR_IN_RANGE = 16 };

// clang-format off
#define COMPARISON_STRATEGIES {1, "<"}, {2, "<="}, {3, "="}, {4, ">="}, {5, ">"}, {NOT_EQUAL, "<>"}
// clang-format on

/* Narrows the low side of the first axis, as HilbertType.narrow does. The place is never exact if
 * it may be off by some `slack`. */
static inline bool narrow_by_place(const HilbertColumn *column, ScanKey key, Place place,
                                   double slack, hc_query *query) {
    StrategyNumber strategy = key->sk_strategy;

    if (strategy < BTLessStrategyNumber || strategy > NOT_EQUAL)
        hilbert_unknown_strategy(column, key);
    if (strategy == NOT_EQUAL)
        return false;
    if (strategy <= BTEqualStrategyNumber)
        (strategy == BTLessStrategyNumber && place.exact ? below : at_most)(query, 0,
                                                                            place.at + slack);
    if (strategy >= BTEqualStrategyNumber)
        (strategy == BTGreaterStrategyNumber && place.exact ? above : at_least)(query, 0,
                                                                                place.at - slack);
    return place.exact;
}

#endif
