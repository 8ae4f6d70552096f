/* Distances from the argument of one operator: bounds from boxes, and the distance itself. */
#ifndef HILBERT_RULER_H
#define HILBERT_RULER_H

#include "pg/shape/shape.h"
#include "pg/types/distance.h"

typedef struct {
    DistanceBounds bounds;
    MemoryContext context, scratch;
    Gauge *gauge; /* NULL until an argument has a shape */
    bool gauged;  /* this argument has */
    /* Rows that tie have the same box, one after another. */
    bool remembers;
    double last_box[HC_MAX_COORDINATES];
    hc_rank last_rank;
} Ruler;

/* What it allocates lives in the current memory context. */
void hilbert_ruler_begin(Ruler *ruler);
/* The key, whose argument is not NULL, lasts until the next call. */
void hilbert_ruler_start(Ruler *ruler, const HilbertColumn *column, ScanKey key);

/* A lower bound for the ordinary entries in a box of the column that is slower than the target's,
 * and may be tighter. No page is locked. */
hc_rank hilbert_ruler_at_least(Ruler *ruler, const double *box);
/* Asks a key's operator about a value. */
Distance hilbert_ruler_measure(Ruler *ruler, const HilbertColumn *column, ScanKey key, Datum value);

#endif
