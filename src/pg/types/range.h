/* The ends of a range, and the parts of a multirange, that is a key's argument, as places on the
 * axis of a range column. */
#ifndef HILBERT_RANGE_H
#define HILBERT_RANGE_H

#include "pg/types/scalar_axis.h"

#include "utils/multirangetypes.h"

typedef struct {
    Place low, high;
} PartPlaces;

/* Places never decrease from one part to the next. `number` counts from 0. */
PartPlaces hilbert_place_part(const HilbertColumn *column, const MultirangeType *multirange,
                              int number);

/* How far apart the places of two adjacent bounds can be. It may be infinite. */
double hilbert_adjacent_gap(const HilbertColumn *column);

/* Both sides are NaN if it holds nothing. */
typedef struct {
    double low, high;
} Stretch;

/* A row that is adjacent to a key's argument has its high side in `highs`, or its low in `lows`. */
typedef struct {
    Stretch highs, lows;
} AdjacentEnds;

AdjacentEnds hilbert_adjacent_ends(const HilbertColumn *column, ScanKey key);

#endif
