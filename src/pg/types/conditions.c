#include "pg/types/conditions.h"

#include "utils/geo_decls.h"

// clang-format off
#define ON_BOTH_AXES(side, comparison, other) \
    {X_##side, comparison, X_##other}, {Y_##side, comparison, Y_##other}

static const Conditions box_conditions[] = {
    [RTLeftStrategyNumber]      = {1, {{X_HIGH, IS_BELOW,    X_LOW}}},
    [RTOverLeftStrategyNumber]  = {1, {{X_HIGH, IS_AT_MOST,  X_HIGH}}},
    [RTOverRightStrategyNumber] = {1, {{X_LOW,  IS_AT_LEAST, X_LOW}}},
    [RTRightStrategyNumber]     = {1, {{X_LOW,  IS_ABOVE,    X_HIGH}}},
    [RTBelowStrategyNumber]     = {1, {{Y_HIGH, IS_BELOW,    Y_LOW}}},
    [RTOverBelowStrategyNumber] = {1, {{Y_HIGH, IS_AT_MOST,  Y_HIGH}}},
    [RTOverAboveStrategyNumber] = {1, {{Y_LOW,  IS_AT_LEAST, Y_LOW}}},
    [RTAboveStrategyNumber]     = {1, {{Y_LOW,  IS_ABOVE,    Y_HIGH}}},
    [RTOverlapStrategyNumber] =
        {4, {ON_BOTH_AXES(LOW, IS_AT_MOST, HIGH), ON_BOTH_AXES(HIGH, IS_AT_LEAST, LOW)}},
    [RTContainsStrategyNumber] =
        {4, {ON_BOTH_AXES(LOW, IS_AT_MOST, LOW), ON_BOTH_AXES(HIGH, IS_AT_LEAST, HIGH)}},
    [RTContainedByStrategyNumber] =
        {4, {ON_BOTH_AXES(LOW, IS_AT_LEAST, LOW), ON_BOTH_AXES(HIGH, IS_AT_MOST, HIGH)}},
    [RTSameStrategyNumber] =
        {8, {ON_BOTH_AXES(LOW, IS_AT_MOST, LOW), ON_BOTH_AXES(HIGH, IS_AT_LEAST, HIGH),
             ON_BOTH_AXES(LOW, IS_AT_LEAST, LOW), ON_BOTH_AXES(HIGH, IS_AT_MOST, HIGH)}},
};
// clang-format on

const Conditions *hilbert_box_conditions(StrategyNumber strategy) {
    return strategy >= 1 && strategy < lengthof(box_conditions) ? &box_conditions[strategy] : NULL;
}

static inline void apply(hc_query *query, Condition condition, double bound) {
    switch (condition.comparison) {
    case IS_BELOW:
        below(query, condition.coordinate, bound);
        break;
    case IS_AT_MOST:
        at_most(query, condition.coordinate, bound);
        break;
    case IS_AT_LEAST:
        at_least(query, condition.coordinate, bound);
        break;
    default:
        above(query, condition.coordinate, bound);
    }
}

void hilbert_narrow_exactly(hc_query *query, const Conditions *conditions, const double *box) {
    for (int i = 0; i < conditions->count; i++)
        apply(query, conditions->all[i], box[conditions->all[i].other]);
}

void hilbert_narrow_loosely(hc_query *query, const Conditions *conditions, const double *box,
                            double slack) {
    for (int i = 0; i < conditions->count; i++) {
        Condition condition = conditions->all[i];

        apply(query, condition,
              box[condition.other] + (condition.comparison <= IS_AT_MOST ? slack : -slack));
    }
}

/*
 * The least a for which FPge(a, bound), that is a + EPSILON >= bound after rounding. It is seldom
 * far from bound - EPSILON, so search outwards from there, through the doubles by their ranks.
 */
static double least_fuzzily_at_least(double bound) {
    double guess = bound - EPSILON;

    if (!isfinite(bound))
        return bound;
    hc_rank rank = hc_rank_of(guess);
    hc_rank fails = rank - 1;
    hc_rank holds = rank;
    for (hc_rank step = 1; FPge(hc_rank_distance(fails), bound); step *= 2) {
        holds = fails;
        fails -= Min(step, fails - hc_rank_of(-INFINITY));
    }
    for (hc_rank step = 1; !FPge(hc_rank_distance(holds), bound); step *= 2) {
        fails = holds;
        holds += Min(step, hc_rank_of(INFINITY) - holds);
    }
    while (holds - fails > 1) {
        hc_rank middle = fails + (holds - fails) / 2;

        *(FPge(hc_rank_distance(middle), bound) ? &holds : &fails) = middle;
    }
    return hc_rank_distance(holds);
}

/* FPlt is the negation of FPge, and FPgt that of FPle. */
void hilbert_narrow_fuzzily(hc_query *query, const Conditions *conditions, const double *box) {
    for (int i = 0; i < conditions->count; i++) {
        Condition condition = conditions->all[i];
        double bound = box[condition.other];
        bool adds_to_bound = condition.comparison == IS_AT_MOST || condition.comparison == IS_ABOVE;

        apply(query, condition, adds_to_bound ? bound + EPSILON : least_fuzzily_at_least(bound));
    }
}
