#include "pg/scan/lookahead.h"

#include "access/htup_details.h"
#include "storage/buf_internals.h"

#define CACHE_LINE 64
#define LINES_FOR_EACH_ROW 3

/* PrefetchBuffer would make a system call for each block that is not in shared buffers. */
static Page find_page(Relation heap, BlockNumber block) {
    BufferTag tag;

    if (RelationUsesLocalBuffers(heap))
        return NULL;
    init_buffer_tag(&tag, heap, block);
    uint32 hash = BufTableHashCode(&tag);
    LWLock *partition = BufMappingPartitionLock(hash);

    LWLockAcquire(partition, LW_SHARED);
    int id = BufTableLookup(&tag, hash);
    LWLockRelease(partition);
    return id >= 0 ? BufferGetPage(id + 1) : NULL;
}

static const ItemIdData *line_pointer(Page page, OffsetNumber offset) {
    return &((PageHeader)page)->pd_linp[Min(offset, MaxHeapTuplesPerPage) - 1];
}

/* The buffer may hold anything by now. What is read from it only ever becomes a prefetch. */
void hilbert_look_ahead(Lookahead *ahead, IndexScanDesc scan, const hc_tid *next) {
    BlockNumber block = ItemPointerGetBlockNumberNoCheck(&scan->xs_heaptid);

    if (ahead->page != NULL && ahead->block == block) {
        const char *row =
            ahead->page + line_pointer(ahead->page, scan->xs_heaptid.ip_posid)->lp_off % BLCKSZ;

        __builtin_prefetch(row);
        __builtin_prefetch(row + CACHE_LINE);
    }
    if (next == NULL)
        return;

    BlockNumber next_block = ItemPointerGetBlockNumberNoCheck((ItemPointer)next);
    if (next_block == block)
        return;
    *ahead = (Lookahead){next_block, find_page(scan->heapRelation, next_block)};
    if (ahead->page != NULL) {
        __builtin_prefetch(ahead->page);
        __builtin_prefetch(line_pointer(ahead->page, next->offset));
    }
}

void hilbert_read_ahead(Lookahead *ahead, Relation heap, ItemPointer row) {
    BlockNumber block = ItemPointerGetBlockNumberNoCheck(row) + 1;
    int first = (row->ip_posid - 1) * LINES_FOR_EACH_ROW * CACHE_LINE;

    if (block != ahead->block)
        *ahead = (Lookahead){block, find_page(heap, block)};
    for (int line = 0; line < LINES_FOR_EACH_ROW && ahead->page != NULL && first < BLCKSZ; line++)
        __builtin_prefetch(ahead->page + (first + line * CACHE_LINE) % BLCKSZ);
}
