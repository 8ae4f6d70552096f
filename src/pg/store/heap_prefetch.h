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
    bool is_lost; /* that block was not remembered, so its neighbours in the scan may not be */
    BlockNumber pinned; /* last, though the fetch may have let go of it since */
    int row_bytes;      /* of the last row that was read, from which others' places are guessed */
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
/* Pins a row's page for a fetch that follows at once, as the fetch itself would, but faster. */
void hilbert_pin_row(HeapPrefetch *ahead, IndexFetchTableData *fetch, const hc_tid *tid);

/* These two cost next to nothing for rows that follow each other in a block. */
static inline void hilbert_find_row(HeapPrefetch *ahead, Relation heap, const hc_tid *tid) {
    if (ahead->is_lost)
        hilbert_look_up_row(ahead, heap, tid);
}

static inline void hilbert_approach_row(HeapPrefetch *ahead, IndexFetchTableData *fetch,
                                        const hc_tid *tid) {
    if (hilbert_block_of(tid) != ahead->pinned)
        hilbert_pin_row(ahead, fetch, tid);
}

/* For a build: call with each row, to fetch a little more of the block after the row's. */
void hilbert_read_ahead(HeapPrefetch *ahead, Relation heap, ItemPointer row);

#endif
