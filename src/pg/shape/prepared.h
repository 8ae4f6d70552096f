/* A prepared shape with its map, and the memory that they take. */
#ifndef HILBERT_PREPARED_H
#define HILBERT_PREPARED_H

#include "pg/compat.h"

#include "hilbert_core.h"

/* Zeroed but for its context, it holds nothing. */
typedef struct {
    MemoryContext context;
    hc_outline outline;
    hc_shape *shape;
    hc_map *map;
    Size shape_size, map_size;
    Size map_limit; /* that the map may grow to */
    bool is_mapped; /* for this reach */
    double reach;
    uint32 asked; /* about so many boxes, with this reach and no map */
} Prepared;

/* In bytes. */
Size hilbert_work_mem(void);

/*
 * Prepares the outline, whose bytes must stay, in place of the last one. Returns false if it is
 * unfit, or needs more than `budget` bytes. The map is left as it is, for the same shape may
 * return.
 */
bool hilbert_prepare(Prepared *prepared, Size budget);
/* Prepares a new outline, dividing the budget between shape and map. */
bool hilbert_prepare_anew(Prepared *prepared, Size budget);
void hilbert_classify(Prepared *prepared, double reach, const double *boxes, int count,
                      uint8 *zones);
/* Makes a map for the latest reach, if there is none, and gives it at least this size. */
void hilbert_provide_map(Prepared *prepared, Size size);

void hilbert_free_shape(Prepared *prepared);
void hilbert_free_map(Prepared *prepared);

/* The plain bytes of a varlena, in a copy only if it is toasted. */
typedef struct {
    struct varlena *copy;
    const char *data;
    Size size;
} Plain;

/* Frees the last copy. A new one is made in `context`. */
void hilbert_plain_take(Plain *plain, Datum value, MemoryContext context);
/*
 * The same for a key's argument, which may come again at each rescan. Returns true if it has: the
 * bytes are then where they were, and what was prepared from them still holds.
 */
bool hilbert_plain_retake(Plain *plain, Datum value, MemoryContext context);
/* Makes a copy, if there is none. */
void hilbert_plain_keep(Plain *plain, MemoryContext context);
void hilbert_plain_free(Plain *plain);

#endif
