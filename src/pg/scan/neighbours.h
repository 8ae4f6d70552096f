/*
 * The entries of a nearest-first scan that have been measured and must wait their turn.
 *
 * Usually there are a few, but every row of a table may tie. So the queue is a binary heap that
 * spills to a temporary file, as a sorted run, whenever it has filled half of work_mem.
 */
#ifndef HILBERT_NEIGHBOURS_H
#define HILBERT_NEIGHBOURS_H

#include "pg/scan/scan.h"

typedef struct {
    hc_tid tid;
    uint8 kind;
    bool sure : 1;    /* to satisfy the keys */
    bool visible : 1; /* to the scan's snapshot, for certain */
    Source source;
    /* One for each ORDER BY. In an index-only scan the entry's box and payload follow. */
    Distance distances[FLEXIBLE_ARRAY_MEMBER];
} Neighbour;

typedef struct Neighbours Neighbours;

/* For neighbours of `size` bytes. It lives in the current memory context. */
Neighbours *hilbert_neighbours_begin(int distances, Size size);
/* Empties the queue, and closes its file. */
void hilbert_neighbours_clear(Neighbours *queue);

void hilbert_neighbours_add(Neighbours *queue, const Neighbour *neighbour);
/* The nearest, or NULL. It lasts until the queue changes. */
const Neighbour *hilbert_neighbours_first(const Neighbours *queue);
void hilbert_neighbours_drop_first(Neighbours *queue);

#endif
