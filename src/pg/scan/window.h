/* The depth-first search of index scans, index-only scans and bitmap scans. */
#ifndef HILBERT_WINDOW_H
#define HILBERT_WINDOW_H

#include "pg/scan/scan.h"

void hilbert_window_start(IndexScanDesc scan);
/* Fills the scan's `found` from the next leaf that has any match. */
bool hilbert_window_next_leaf(IndexScanDesc scan);
/* Emits the next match. */
bool hilbert_window_next(IndexScanDesc scan);

#endif
