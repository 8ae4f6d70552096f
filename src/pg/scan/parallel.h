/*
 * The visits of a parallel scan. A visit holds no pin and stands for a range that no other does,
 * so any process may make it.
 */
#ifndef HILBERT_PARALLEL_SCAN_H
#define HILBERT_PARALLEL_SCAN_H

#include "pg/scan/scan.h"

/*
 * Takes a visit, or returns false when none is left. It waits while another process reads an inner
 * page. Unless the visit is of a leaf, hilbert_parallel_give must follow before a row is returned.
 */
bool hilbert_parallel_take(IndexScanDesc scan, hc_visit *visit);
/* Shares the visits of the scan's own stack, as far as there is room. `was_taken` says that they
 * came from a visit that others are waiting for. */
void hilbert_parallel_give(IndexScanDesc scan, bool was_taken);
/* Takes the whole search, for the first process that asks. The others find no visit. */
bool hilbert_parallel_claim(IndexScanDesc scan);

#endif
