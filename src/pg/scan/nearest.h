/*
 * Nearest-first scans.
 *
 * The frontier hands out entries by their lower bounds. Each is measured here, by the operator
 * itself, and waits until no bound is below its distance. The executor could do that, but its queue
 * copies whole rows with no limit, is closed to index-only scans, and on some minor releases loses
 * the rows' ctid. So it is always told that the order is exact.
 */
#ifndef HILBERT_NEAREST_H
#define HILBERT_NEAREST_H

#include "pg/scan/scan.h"

/* Starts or restarts a search by distance. Returns false if all distances are NULL. */
bool hilbert_nearest_start(IndexScanDesc scan);
bool hilbert_nearest_next(IndexScanDesc scan);
void hilbert_nearest_end(Nearest *nearest);

#endif
