/*
 * The visits of a parallel search. A visit holds no pin and stands for a range that no other does,
 * so any process may make it.
 */
#ifndef HILBERT_PARALLEL_SCAN_H
#define HILBERT_PARALLEL_SCAN_H

#include "pg/search/state.h"

Size hilbert_parallel_size(void);
void hilbert_parallel_init(SharedVisits *shared);
/* No worker is running. */
void hilbert_parallel_restart(SharedVisits *shared);

/*
 * Takes a visit, or returns false when none is left. It waits while another process reads an inner
 * page. Unless the visit is of a leaf, hilbert_parallel_give must follow before a row is returned.
 */
bool hilbert_parallel_take(SharedVisits *shared, hc_visit *visit);
/* Shares the visits of the search's own stack, as far as there is room. `was_taken` says that they
 * came from a visit that others are waiting for. */
void hilbert_parallel_give(Search *search, bool was_taken);

#endif
