#include "pg/am/bitmap.h"

#include "miscadmin.h"

/* Results up to this size go straight in. */
#define FEW_TIDS 512
#define MOST_GATHERED (128 * 1024)

static void flush(BitmapFeed *feed) {
    hc_sort_by_block(feed->gathered, feed->gathered + feed->capacity, feed->count);
    tbm_add_tuples(feed->bitmap, (ItemPointer)feed->gathered, feed->count, feed->recheck);
    feed->count = 0;
}

void hilbert_bitmap_add(BitmapFeed *feed, const hc_tid *tids, int count) {
    feed->total += count;
    if (feed->total <= FEW_TIDS) {
        tbm_add_tuples(feed->bitmap, (ItemPointer)tids, count, feed->recheck);
        return;
    }
    if (feed->gathered == NULL) {
        /* The array and the sort's spare one take at most half of work_mem. */
        int64 allowed = work_mem * INT64CONST(1024) / (4 * (int64)sizeof *tids);

        feed->capacity = (int)Min(Max(allowed, HC_MAX_ENTRIES), MOST_GATHERED);
        feed->gathered = palloc(2 * sizeof *tids * feed->capacity);
    }
    if (feed->count + count > feed->capacity)
        flush(feed);
    memcpy(feed->gathered + feed->count, tids, count * sizeof *tids);
    feed->count += count;
}

void hilbert_bitmap_end(BitmapFeed *feed) {
    if (feed->gathered == NULL)
        return;
    flush(feed);
    pfree(feed->gathered);
}
