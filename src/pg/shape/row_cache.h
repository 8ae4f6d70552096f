/* Indexed rows as prepared shapes, kept by TID over a scan's rescans, for small things to probe. */
#ifndef HILBERT_ROW_CACHE_H
#define HILBERT_ROW_CACHE_H

#include "pg/shape/prepared.h"

typedef struct RowCache RowCache;

/* It lives under the current memory context. The scan's snapshot must be MVCC. */
RowCache *hilbert_row_cache_begin(void);
/* Sets where the probe lies with respect to a row, unless that takes reading the row. It is
 * undecided if the row has no outline, or has another SRID. */
bool hilbert_row_cache_recall(RowCache *cache, const hc_tid *tid, const Probe *probe,
                              hc_zone *zone);
/*
 * The same for a visible row whose value is at hand, perhaps toasted. With `again`, the row is
 * likely to be asked about once more. What is kept afterwards takes at most `budget` bytes.
 */
hc_zone hilbert_row_cache_place(RowCache *cache, const hc_tid *tid, Datum value, const Probe *probe,
                                bool again, Size budget);

#endif
