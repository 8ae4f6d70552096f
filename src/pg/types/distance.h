/* Bounds on the distance between a key's argument and the rows in a box. */
#ifndef HILBERT_DISTANCE_H
#define HILBERT_DISTANCE_H

#include "pg/types/type.h"

struct DistanceBounds {
    const HilbertColumn *column;
    ScanKey key;
    hc_target target;
    hc_rank least; /* of any row */
    /* These may be NULL. They bound the ordinary entries in a box: the first with no slack, where
     * it can, so that a tie ends the search, or else by 0; the second by HC_RANK_NONE if it must.
     * The first may leave memory allocated. Neither raises an error. */
    hc_rank (*at_least)(const DistanceBounds *bounds, const double *box);
    hc_rank (*at_most)(const DistanceBounds *bounds, const double *box);
    /* Likewise for one entry of another kind, in an index with no other key column. */
    hc_rank (*odd_at_least)(const DistanceBounds *bounds, const double *box);
    bool may_be_refused; /* for its SRID, so that `at_most` does not prove that a row matches */
    bool has_shape;      /* the argument is a shape that its box bounds loosely */
    bool is_loose;       /* `at_least` is so much tighter than the target that it always pays */
    double excess;       /* on a spheroid, by what share a distance may exceed the target's */
    double radius;       /* of the sphere on which `at_least` measures an arc */
    /* The distance is NULL from an ordinary entry whose last axis misses `time`. */
    bool has_time;
    double time[2];
};

/* Sets bounds that hold for any order, even of negative numbers. */
void hilbert_bound_nothing(const HilbertColumn *column, ScanKey key, DistanceBounds *bounds);
/* The key's argument is not NULL, and lasts as long as the bounds. */
void hilbert_bound_distance(const HilbertColumn *column, ScanKey key, DistanceBounds *bounds);

/* Where the result of one of the column's distance operators sorts. */
Distance hilbert_rank_distance(const HilbertColumn *column, NullableDatum distance);

/* Calls the key's operator, which must not fail on this value. It may leave memory allocated. */
static inline hc_rank hilbert_distance_to(const DistanceBounds *bounds, Datum value) {
    return hilbert_rank_distance(bounds->column, hilbert_call_operator(bounds->key, value)).rank;
}

/* Whether float8mi raises an error. */
static inline bool difference_overflows(double a, double b) {
    return isinf(a - b) && !isinf(a) && !isinf(b);
}

static inline DistanceErrors hilbert_distance_errors(const HilbertColumn *column,
                                                     StrategyNumber strategy) {
    return column->type->distance_errors != NULL ? column->type->distance_errors(column, strategy)
                                                 : ERRORS_UNKNOWN;
}

#endif
