/* Rows as prepared shapes, kept under a key within a budget, for small things to probe. */
#ifndef HILBERT_ROW_CACHE_H
#define HILBERT_ROW_CACHE_H

#include "pg/shape/prepared.h"

#include "common/hashfn.h"

typedef struct RowCache RowCache;

/* It must stand for one value for as long as the cache lasts. */
typedef struct {
    uint64 place;
    TransactionId xmin;
    bool is_geodetic; /* a geometry may be prepared on the sphere too */
} RowKey;

static inline uint32 hilbert_hash_row_key(RowKey key) {
    return murmurhash32((uint32)(key.place ^ key.place >> 32) ^ key.xmin);
}

/* It lives under the current memory context. After an error it may only be deleted with that.
 * Unless it `keeps_oversized_row`, even the latest row has to fit the budget. */
RowCache *hilbert_row_cache_begin(bool keeps_oversized_row);
/* Sets where the probe lies with respect to a row, unless that takes reading the row. It is
 * undecided if the row has no outline, or has another SRID. */
bool hilbert_row_cache_recall(RowCache *cache, RowKey key, const Probe *probe, hc_zone *zone);
/*
 * The same for a row whose value is at hand, perhaps toasted. With `again`, the row is likely to be
 * asked about once more. What is kept afterwards takes at most `budget` bytes.
 */
hc_zone hilbert_row_cache_place(RowCache *cache, RowKey key, Datum value, const Probe *probe,
                                bool again, Size budget);

#endif
