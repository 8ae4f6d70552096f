/* A prepared shape with its map, and the memory that they take. */
#ifndef HILBERT_PREPARED_H
#define HILBERT_PREPARED_H

#include "pg/shape/plain_bytes.h"

#include "hilbert_core.h"

/* Zeroed but for its context, it holds nothing. */
typedef struct {
    MemoryContext context;
    hc_outline outline;
    hc_shape *shape;
    hc_map *map;
    Size shape_size, map_size;
    Size map_limit; /* that the map may grow to */
    bool is_mapped; /* for this radius */
    double radius;
    uint32 asked; /* about so many boxes, with this radius and no map */
} Prepared;

/*
 * Prepares the outline, whose bytes must stay, in place of the last one. Returns false if it is
 * unfit, or needs more than `budget` bytes. The map is left as it is, for the same shape may
 * return.
 */
bool hilbert_prepare(Prepared *prepared, Size budget);
/* Prepares a new outline, dividing the budget between shape and map. */
bool hilbert_prepare_anew(Prepared *prepared, Size budget);
void hilbert_classify(Prepared *prepared, double radius, const double *boxes, int count,
                      uint8 *zones);
/* Makes a map for the latest radius, if there is none, and gives it at least this size. */
void hilbert_provide_map(Prepared *prepared, Size size);

/* What is to be placed in or around a shape. */
typedef struct {
    const hc_outline *outline;
    double extent[4];
    double radius;
    bool is_to_be_held; /* so that it matters whether it straddles the shape's edge */
} Probe;

hc_zone hilbert_place(Prepared *shape, const Probe *probe);

void hilbert_free_shape(Prepared *prepared);
void hilbert_free_map(Prepared *prepared);

#endif
