/*
 * The nearest-first search.
 *
 * It hands out candidates in the order of their lower bounds. The caller tests each one's row and
 * measures it, and the row then waits here until no bound is below its distance.
 */
#ifndef HILBERT_NEAREST_H
#define HILBERT_NEAREST_H

#include "pg/search/state.h"

typedef struct Nearest Nearest;

typedef enum {
    NEAREST_END,
    NEAREST_UNMEASURED, /* if its row matches, measure it and call hilbert_nearest_offer */
    NEAREST_FIRST,      /* if its row matches, it comes next whatever its distance */
    NEAREST_MEASURED    /* it was offered earlier, and comes next */
} NearestStep;

/* It lives as long as the search. The arguments of the `count` distances may change before each
 * start. */
Nearest *hilbert_nearest_begin(Search *search, const SearchKey *distances, int count);
/* Starts or restarts. Returns false, and starts nothing, if every distance of every row is NULL. */
bool hilbert_nearest_start(Nearest *nearest);
NearestStep hilbert_nearest_step(Nearest *nearest, Candidate *candidate);
/* Takes the distances of the last candidate, whose row is visible. Returns true if it comes next.
 */
bool hilbert_nearest_offer(Nearest *nearest, const Distance *distances);
/* The first distance of the last candidate, which was NEAREST_MEASURED. */
Distance hilbert_nearest_distance(const Nearest *nearest);
/* Whether a candidate that is still to come may have this rank, which the last one has. */
bool hilbert_nearest_may_tie(const Nearest *nearest, hc_rank rank);
/* Closes its temporary file. */
void hilbert_nearest_end(Nearest *nearest);

#endif
