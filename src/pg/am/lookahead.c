#include "pg/am/lookahead.h"

#include "access/htup_details.h"
#include "storage/buf_internals.h"

/* PrefetchBuffer would make a system call for each block that is not in shared buffers. */
static Page find_page(Relation heap, BlockNumber block) {
    BufferTag tag;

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
        __builtin_prefetch(row + PG_CACHE_LINE_SIZE / 2);
    }
    if (next == NULL || RelationUsesLocalBuffers(scan->heapRelation))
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
