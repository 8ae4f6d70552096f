/* What EXPLAIN may know of a scan of the access method. */
#ifndef HILBERT_AM_SCAN_H
#define HILBERT_AM_SCAN_H

#include "pg/search/state.h"

/* NULL if the scan has not started. */
const SearchCounters *hilbert_scan_counters(IndexScanDesc scan);
/* The rows that an index-only scan has fetched, and that the executor has not. */
uint64 hilbert_scan_own_fetches(IndexScanDesc scan);

#endif
