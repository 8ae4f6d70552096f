/*
 * Feeding a bitmap. It looks a heap block up each time the block changes, and a leaf's TIDs are
 * scattered, so a large result is gathered and sorted by block first.
 */
#ifndef HILBERT_BITMAP_H
#define HILBERT_BITMAP_H

#include "pg/compat.h"

#include "nodes/tidbitmap.h"

#include "hilbert_core.h"

typedef struct {
    TIDBitmap *bitmap;
    bool recheck;
    int64 total;
    int count, capacity;
    hc_tid *gathered;
} BitmapFeed;

static inline BitmapFeed hilbert_bitmap_begin(TIDBitmap *bitmap, bool recheck) {
    return (BitmapFeed){.bitmap = bitmap, .recheck = recheck};
}

/* At most HC_MAX_ENTRIES at a time. */
void hilbert_bitmap_add(BitmapFeed *feed, const hc_tid *tids, int count);
void hilbert_bitmap_end(BitmapFeed *feed);

#endif
