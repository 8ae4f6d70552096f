/*
 * The part of the tree that a nearest-first search has seen and not yet opened. It hands out
 * entries in the order of their lower bounds.
 *
 * The queue holds batches: the links of an inner page, the groups of a leaf or the entries of a
 * group, each item with a lower bound. A batch stands in the queue once, for its best item, so a
 * page costs one push and not a hundred. Bounds that take longer are sought only for an item that
 * has reached the front.
 */
#ifndef HILBERT_NEAREST_QUEUE_H
#define HILBERT_NEAREST_QUEUE_H

#include "pg/search/nearest_results.h"
#include "pg/shape/distance_state.h"

typedef struct NearestQueue NearestQueue;

/* It lives in the current memory context. A payload is kept if it fits in `payload_room` bytes. */
NearestQueue *hilbert_queue_begin(Search *search, DistanceState *distance, Size payload_room);
/* Reads the root, for the distance's new argument. After dead rows it keeps no page in its cache,
 * so that it sees their entries' marks. */
void hilbert_queue_start(NearestQueue *queue, bool has_met_dead_rows);

/* The least bound of what is left, or HC_RANK_NONE. */
hc_rank hilbert_queue_rank(const NearestQueue *queue);
/*
 * Works on the item that has that bound. If it is an entry that must be measured, sets all of
 * `entry` but its distances and returns its box and payload, which last until the next call. With
 * `tie`, a neighbour is waiting, so a tighter bound may save opening the item.
 */
const double *hilbert_queue_advance(NearestQueue *queue, bool tie, Neighbour *entry,
                                    hc_payload *payload);

#endif
