/* A set of ranges of positions, kept in order to find the gaps between them. */
#ifndef HILBERT_RANGES_H
#define HILBERT_RANGES_H

#include "pg/compat.h"

#include "hilbert_core.h"

typedef struct {
    hc_position low, high;
} PositionRange;

/* Starts as zeros. When it is out of memory it forgets ranges, so gaps are only ever too large. */
typedef struct {
    PositionRange *ranges;
    size_t count, size;
    bool is_full;
    size_t next_gap;
} RangeSet;

void hilbert_ranges_add(RangeSet *set, const hc_position *low, const hc_position *high);
/* Gives the gaps in order, after the last range is added. At their end it leaves the set empty. */
bool hilbert_ranges_next_gap(RangeSet *set, PositionRange *gap);
void hilbert_ranges_clear(RangeSet *set);

#endif
