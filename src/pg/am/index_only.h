/*
 * Index-only scans.
 *
 * The executor trusts a TID whose heap page is all-visible. That is wrong if VACUUM removed the
 * row after we read its entry, and pins cannot stop VACUUM on a standby. So we return only TIDs
 * known to be visible: the page was all-visible while the entry was still in its leaf, or we have
 * seen the row. Our snapshot then keeps it from being removed.
 *
 * A value comes from the entry's box or its payload, or else from the row's own column. No
 * expression is returned, since that last way would have to evaluate it.
 */
#ifndef HILBERT_INDEX_ONLY_H
#define HILBERT_INDEX_ONLY_H

#include "pg/search/state.h"

typedef struct IndexOnly IndexOnly;

/* Whether the index can return any of its columns. */
bool hilbert_returns_any(Relation index);

IndexOnly *hilbert_index_only_begin(IndexScanDesc scan, Search *search);
void hilbert_index_only_end(IndexOnly *state);

/* Gives the scan a candidate's tuple. Returns false if the scan's snapshot cannot see its row. */
bool hilbert_index_only_return(IndexOnly *state, const Candidate *candidate);
/* The rows that it has fetched, and that the executor will not count. */
uint64 hilbert_index_only_own_fetches(const IndexOnly *state);

#endif
