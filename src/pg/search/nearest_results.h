/*
 * The rows of a nearest-first search that have been measured and must wait their turn.
 *
 * Usually there are a few, but every row of a table may tie. So the queue is a binary heap that
 * spills to a temporary file, as a sorted run, whenever it has filled half of work_mem.
 */
#ifndef HILBERT_NEAREST_RESULTS_H
#define HILBERT_NEAREST_RESULTS_H

#include "pg/search/state.h"

typedef struct {
    hc_tid tid;
    uint8 kind;
    KeyMatches matches;
    LeafVersion leaf;
    bool is_visible;
    /* One for each ORDER BY. Where values are wanted, the entry's box and payload follow. */
    Distance distances[FLEXIBLE_ARRAY_MEMBER];
} Neighbour;

typedef struct NearestResults NearestResults;

/* For neighbours of `size` bytes. It lives in the current memory context. */
NearestResults *hilbert_results_begin(int distances, Size size);
/* Empties it, and closes its file. */
void hilbert_results_clear(NearestResults *results);

void hilbert_results_add(NearestResults *results, const Neighbour *neighbour);
bool hilbert_results_precedes(const NearestResults *results, const Neighbour *a,
                              const Neighbour *b);
/* The nearest, or NULL. It lasts until the next change. */
const Neighbour *hilbert_results_first(const NearestResults *results);
void hilbert_results_drop_first(NearestResults *results);

#endif
