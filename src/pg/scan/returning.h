/*
 * Index-only scans.
 *
 * The executor trusts a TID whose heap page is all-visible. That is wrong if VACUUM removed the
 * row after we read its entry, and pins cannot stop VACUUM on a standby. So we return only TIDs
 * known to be visible: the page was all-visible while the entry was still in its leaf, or we have
 * seen the row. Our snapshot then keeps it from being removed.
 *
 * A value comes from the entry's box or its payload, or else from the table. A column that is in
 * neither gets here only in queries that need it for nothing but the keys, so in a sure match it is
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

/* Whether a box is all that any entry needs, and whether an unsure match always needs its row. */
bool hilbert_returns_box_alone(const HilbertScan *state);
bool hilbert_rechecks_by_row(const HilbertScan *state);

/* These complete an emitted entry. They return false if the scan's snapshot cannot see its row.
 * The box or the payload may be NULL. */
bool hilbert_return_found(IndexScanDesc scan, int place);
bool hilbert_return_entry(IndexScanDesc scan, const double *box, hc_kind kind, hc_payload payload,
                          bool visible);

#endif
