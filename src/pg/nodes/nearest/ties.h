/*
 * ORDER BY a scalar whose unequal values can share a place on its axis: a numeric of many digits,
 * an interval or a uuid. The search gives the rows of one place in any order, and they are sorted
 * here.
 */
#ifndef HILBERT_NEAREST_TIES_H
#define HILBERT_NEAREST_TIES_H

#include "pg/nodes/state.h"

#include "utils/tuplesort.h"

/* Zeroed, it holds no row. */
typedef struct {
    Tuplesortstate *sort; /* of values and TIDs; NULL while there is none */
    TupleTableSlot *given, *sorted;
    bool has_next, is_finished;
    ItemPointerData next; /* the first row of the next place */
    hc_rank place;        /* of the row that the search gave last */
} Ties;

/* Puts the search's next row in the scan slot, and tells its place and whether a later one may have
 * it too. Returns false after the last. */
typedef bool NextByPlace(ScanNode *node, hc_rank *place, bool *may_tie);

/* The same in the order of the values. */
bool hilbert_next_by_value(Ties *ties, ScanNode *node, NextByPlace *next_by_place);
/* For a new search, or at the end of the last. */
void hilbert_reset_ties(Ties *ties);

#endif
