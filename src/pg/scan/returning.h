/*
 * Index-only scans.
 *
 * The executor trusts a TID whose heap page is all-visible. That is wrong if VACUUM removed the
 * row after we read its entry, and pins cannot stop VACUUM on a standby. So we return only TIDs
 * known to be visible: the page was all-visible while the entry was still in its leaf, or we have
 * seen the row. Our snapshot then keeps it from being removed.
 *
 * A value that its entry does not tell comes from the table. A type that is never restored gets
 * here only for queries that need the column for nothing but the keys, so its sure matches are
 * given as NULL.
 */
#ifndef HILBERT_RETURNING_H
#define HILBERT_RETURNING_H

#include "pg/scan/scan.h"

void hilbert_returning_start(IndexScanDesc scan);
void hilbert_returning_end(Returning *returning);

/* What the visibility map says now. It counts only if the entry is then still in its leaf. */
bool hilbert_is_all_visible(IndexScanDesc scan, const hc_tid *tid);
/* Completes what was found in a leaf that is still locked. */
void hilbert_returning_load(IndexScanDesc scan, const void *leaf);

/* These complete an emitted entry. They return false if the scan's snapshot cannot see its row. */
bool hilbert_return_found(IndexScanDesc scan, int place);
bool hilbert_return_entry(IndexScanDesc scan, const double *box, hc_kind kind, bool visible);

#endif
