/* Making ready the heap pages that are about to be read. Matches lie all over the heap, and a scan
 * knows their TIDs before the executor does. */
#ifndef HILBERT_HEAP_PREFETCH_H
#define HILBERT_HEAP_PREFETCH_H

#include "pg/store/buffer_hints.h"

#include "access/tableam.h"

#include "hilbert_core.h"

typedef struct {
    BlockNumber block;   /* the last one expected */
    OffsetNumber offset; /* of the row there */
    const char *page;    /* where it may be, or NULL */
    bool is_lost;  /* that block was not remembered, so its neighbours in the scan may not be */
    int row_bytes; /* of the last row that was read, from which others' places are guessed */
} HeapPrefetch;

static inline bool hilbert_is_heap(Relation table) {
    return table->rd_tableam == GetHeapamTableAmRoutine();
}

static inline BlockNumber hilbert_block_of(const hc_tid *tid) {
    return ItemPointerGetBlockNumberNoCheck((ItemPointer)tid);
}

/* For a row that will soon be fetched. */
void hilbert_expect_row(HeapPrefetch *ahead, Relation heap, const hc_tid *tid);
/* For an expected row that comes next, and so is worth a look-up in the buffer table. */
void hilbert_look_up_row(HeapPrefetch *ahead, Relation heap, const hc_tid *tid);
/* For a row whose page has just been pinned, and is about to be locked. */
void hilbert_prefetch_row(HeapPrefetch *ahead, const char *page, const hc_tid *tid);

/* It costs next to nothing for rows that follow each other in a block. */
static inline void hilbert_find_row(HeapPrefetch *ahead, Relation heap, const hc_tid *tid) {
    if (ahead->is_lost)
        hilbert_look_up_row(ahead, heap, tid);
}

/* Expects the rows from `current` on, of `count` whose TIDs are `stride` bytes apart. Those before
 * `expected` have been already. */
static inline void hilbert_expect_rows(HeapPrefetch *ahead, Relation heap, const void *tids,
                                       Size stride, int count, int current, int *expected) {
    const char *first = tids;

    /* Rows that follow each other in a block need no help. */
    *expected = Max(*expected, current);
    for (int end = Min(count, current + 1 + hilbert_blocks_ahead()); *expected < end; ++*expected) {
        const hc_tid *tid = (const hc_tid *)(first + *expected * stride);

        if (tid->offset != ahead->offset + 1 || hilbert_block_of(tid) != ahead->block)
            hilbert_expect_row(ahead, heap, tid);
        ahead->offset = tid->offset;
    }
    if (current + 1 < count)
        hilbert_find_row(ahead, heap, (const hc_tid *)(first + (current + 1) * stride));
}

/* For a build: call with each row, to fetch a little more of the block after the row's. */
void hilbert_read_ahead(HeapPrefetch *ahead, Relation heap, ItemPointer row);

#endif
