/* Lower bounds on the distance from the argument of one operator, over the rescans of a search. */
#ifndef HILBERT_DISTANCE_STATE_H
#define HILBERT_DISTANCE_STATE_H

#include "pg/shape/key_filter.h"
#include "pg/shape/shape_distance.h"
#include "pg/types/distance.h"

typedef struct ConvertedDistance ConvertedDistance;

typedef struct {
    DistanceBounds bounds;
    MemoryContext context, scratch;
    ShapeDistance *shape;         /* NULL until an argument has a shape */
    bool by_shape;                /* this argument has */
    bool by_time;                 /* see DistanceBounds.has_time */
    bool is_loose;                /* hilbert_distance_at_least pays for every box */
    ConvertedDistance *converted; /* NULL until a key has a conversion */
    double arc_radius;            /* for OF_CHORD. Negative until it is needed. */
    /* Rows that tie have the same box, one after another. */
    bool remembers;
    double last_box[HC_MAX_COORDINATES];
    hc_rank last_rank;
} DistanceState;

/* What it allocates lives in the current memory context. */
void hilbert_distance_begin(DistanceState *state);
/* The key's argument is not NULL, and lasts until the next call. The key and the column last as
 * long as the state. */
void hilbert_distance_start(DistanceState *state, const HilbertColumn *column,
                            const SearchKey *key);

/* A lower bound for the ordinary entries in a box of the column that is slower than the target's,
 * and may be tighter. No page is locked. */
hc_rank hilbert_distance_at_least(DistanceState *state, const double *box);

#endif
