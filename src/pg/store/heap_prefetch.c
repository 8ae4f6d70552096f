#include "pg/store/heap_prefetch.h"

#include "access/htup_details.h"

#define LINES_FOR_EACH_ROW 3

static const ItemIdData *line_pointer(const char *page, const hc_tid *tid) {
    return &((const PageHeaderData *)page)->pd_linp[Min(tid->offset, MaxHeapTuplesPerPage) - 1];
}

/* GCC takes a function that only prefetches to have no effect, and drops calls that it has not
 * inlined. */
static pg_attribute_always_inline void warm_row(const char *page, unsigned start) {
    __builtin_prefetch(page + start % BLCKSZ);
    __builtin_prefetch(page + (start + CACHE_LINE - 1) % BLCKSZ);
}

/* A page fills from its end, often with rows of one length. */
static pg_attribute_always_inline void warm_row_by_guess(const HeapPrefetch *ahead,
                                                         const char *page, const hc_tid *tid) {
    if (page != NULL) {
        __builtin_prefetch(line_pointer(page, tid));
        warm_row(page, BLCKSZ - tid->offset * ahead->row_bytes);
    }
}

void hilbert_expect_row(HeapPrefetch *ahead, Relation heap, const hc_tid *tid) {
    if (hilbert_block_of(tid) != ahead->block && hilbert_is_heap(heap)) {
        ahead->block = hilbert_block_of(tid);
        ahead->page = hilbert_expect_block(heap, ahead->block);
        ahead->is_lost = ahead->page == NULL;
    }
    warm_row_by_guess(ahead, ahead->page, tid);
}

void hilbert_look_up_row(HeapPrefetch *ahead, Relation heap, const hc_tid *tid) {
    warm_row_by_guess(ahead, hilbert_find_block(heap, hilbert_block_of(tid)), tid);
}

/* The page is not locked, so what is read of it only ever becomes a prefetch. */
void hilbert_prefetch_row(HeapPrefetch *ahead, const char *page, const hc_tid *tid) {
    ItemIdData line = *line_pointer(page, tid);

    warm_row(page, line.lp_off);
    ahead->row_bytes = MAXALIGN(line.lp_len);
}

void hilbert_read_ahead(HeapPrefetch *ahead, Relation heap, ItemPointer row) {
    BlockNumber block = ItemPointerGetBlockNumberNoCheck(row) + 1;
    int first = (row->ip_posid - 1) * LINES_FOR_EACH_ROW * CACHE_LINE;

    if (block != ahead->block)
        *ahead = (HeapPrefetch){.block = block, .page = hilbert_find_block(heap, block)};
    for (int line = 0; line < LINES_FOR_EACH_ROW && ahead->page != NULL && first < BLCKSZ; line++)
        __builtin_prefetch(ahead->page + (first + line * CACHE_LINE) % BLCKSZ);
}
