/* Comparisons of one coordinate with a number, as conditions of a query. All are false for a NaN.
 */
#ifndef HILBERT_CONDITIONS_H
#define HILBERT_CONDITIONS_H

#include "pg/types/type.h"

#include <float.h>
#include <math.h>

#include "access/stratnum.h"

static inline void exclude_kind(hc_query *query, hc_kind kind) {
    query->kinds &= ~HC_KIND_BIT(kind);
}

static inline void at_least(hc_query *query, int coordinate, double bound) {
    if (isnan(bound))
        exclude_kind(query, HC_ORDINARY);
    else if (bound > query->low[coordinate])
        query->low[coordinate] = bound;
}

static inline void at_most(hc_query *query, int coordinate, double bound) {
    if (isnan(bound))
        exclude_kind(query, HC_ORDINARY);
    else if (bound < query->high[coordinate])
        query->high[coordinate] = bound;
}

static inline void above(hc_query *query, int coordinate, double bound) {
    at_least(query, coordinate, bound < INFINITY ? nextafter(bound, INFINITY) : NAN);
}

static inline void below(hc_query *query, int coordinate, double bound) {
    at_most(query, coordinate, bound > -INFINITY ? nextafter(bound, -INFINITY) : NAN);
}

/* For boxes of floats in which an infinite side stands for one at FLT_MAX. */
static inline void reach_past_floats(hc_query *query, int dims) {
    for (int c = 0; c < 2 * dims; c += 2) {
        if (query->low[c] <= -FLT_MAX)
            query->low[c] = -INFINITY;
        if (query->high[c + 1] >= FLT_MAX)
            query->high[c + 1] = INFINITY;
    }
}

typedef enum { IS_BELOW, IS_AT_MOST, IS_AT_LEAST, IS_ABOVE } Comparison;

/* "Coordinate `coordinate` of the entry `comparison` coordinate `other` of the argument." */
typedef struct {
    uint8 coordinate, comparison, other;
} Condition;

typedef struct {
    int count;
    Condition all[8];
} Conditions;

/* What R-tree strategies 1 to 12 say of two boxes, or NULL for another strategy. */
const Conditions *hilbert_box_conditions(StrategyNumber strategy);

/* Applies them as written, or with the tolerance of PostgreSQL's FPlt, FPle, FPge and FPgt. */
void hilbert_narrow_exactly(hc_query *query, const Conditions *conditions, const double *box);
void hilbert_narrow_fuzzily(hc_query *query, const Conditions *conditions, const double *box);
/* Applies them with every bound relaxed by `slack`. */
void hilbert_narrow_loosely(hc_query *query, const Conditions *conditions, const double *box,
                            double slack);

static inline bool is_positional(StrategyNumber strategy) {
    return strategy != RTOverlapStrategyNumber &&
           (strategy < RTSameStrategyNumber || strategy > RTContainedByStrategyNumber);
}

/* The strategies that those conditions stand for, with the names of the two that vary. */
// clang-format off
#define BOX_STRATEGIES(contains, contained) \
    {1, "<<"}, {2, "&<"}, {3, "&&"}, {4, "&>"}, {5, ">>"}, {6, "~="}, {7, contains}, \
    {8, contained}, {9, "&<|"}, {10, "<<|"}, {11, "|>>"}, {12, "|&>"}
// clang-format on

#endif
