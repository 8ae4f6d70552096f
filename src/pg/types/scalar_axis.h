/*
 * Where a scalar lies on its axis.
 *
 * A place is a double that never falls as the value grows. Where it is exact, no other value has
 * it, so comparing places is comparing values. Elsewhere values may share one.
 */
#ifndef HILBERT_SCALAR_AXIS_H
#define HILBERT_SCALAR_AXIS_H

#include "pg/types/type.h"

/* No place is farther from zero. Greater floats, infinities and NaN all lie here. */
#define FARTHEST_PLACE 0x1p1000

typedef struct {
    double at;
    bool exact;
} Place;

/* Types whose values are integers underneath: those, booleans, dates and times. */
bool hilbert_is_whole(Oid type);
int64 hilbert_whole_value(Oid type, Datum value);
/* Writes such a value as a tuple holds it, and returns its length. */
int hilbert_write_whole(Oid type, int64 value, void *to);

Place hilbert_whole_place(int64 value);
/* Every value of a type that has no such order lies at 0. It may leave memory allocated. */
Place hilbert_place_of(Oid type, Datum value);
bool hilbert_has_places(Oid type);

/* As intervals compare: with 30 days in a month. */
__int128 hilbert_microseconds(Datum interval);
/* The size of an interval on the axis of a temporal type. */
double hilbert_interval_places(Oid type, Datum interval);
bool hilbert_is_temporal(Oid type);

#endif
