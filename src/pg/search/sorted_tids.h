/*
 * Candidates that wait to be returned in the table's order.
 *
 * The rows of a leaf are scattered over the table, so a large search that returned them leaf by
 * leaf would touch a buffer for each. A search gathers more of them the more it has returned, which
 * keeps a LIMIT quick.
 */
#ifndef HILBERT_SORTED_TIDS_H
#define HILBERT_SORTED_TIDS_H

#include "pg/search/state.h"

/* Takes from `found` the candidates whose rows will be fetched, but for the first `prompt`. */
void hilbert_sorted_tids_add(Search *search, int prompt);
/* Sorts them if there are enough, or no more will come. Returns true if it has. */
bool hilbert_sorted_tids_close(SortedTids *sorted, bool is_last);
/* Gives the next sorted one. Returns false, and is open again, when there is none. */
bool hilbert_sorted_tids_next(Search *search, Candidate *candidate);
bool hilbert_sorted_tids_are_none(const SortedTids *sorted);
void hilbert_sorted_tids_clear(SortedTids *sorted);
/* At the end of a search, so that the scans of many partitions do not each keep their memory. */
void hilbert_sorted_tids_shrink(SortedTids *sorted);

#endif
