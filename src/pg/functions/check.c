/*
 * hilbert4d_check. Each invariant ties a page at most to its parent, and holds between any two
 * WAL records, so share locks on those two pages are all that it needs beside writers.
 */
#include "pg/functions/heap_check.h"

#include "miscadmin.h"
#include "utils/memutils.h"

static void check_metapage(HilbertTree *tree) {
    hc_meta meta;

    hilbert_read_meta(tree->index, &meta);
    hilbert_follow_order(tree);
    /* Segments are left out, since they may have grown since either was read. */
    const hc_config *stored = &meta.config;
    if (!stored->order.provisional && (memcmp((const char *)stored, (const char *)&tree->config,
                                              offsetof(hc_config, order.segment_count)) != 0 ||
                                       stored->node_capacity != tree->config.node_capacity ||
                                       stored->features != tree->config.features))
        hilbert_corrupt(tree->index, HC_META_BLOCK, HC_BAD_META);
}

/* Copies the page at `level` that holds `position`, after checking the link to it. */
static BlockNumber copy_page(HilbertTree *tree, const hc_position *position, int level,
                             void *copy) {
    Buffer buffer = hilbert_descend(tree, position, level + 1, BUFFER_LOCK_SHARE);

    if (hc_page_level(BufferGetPage(buffer)) > level) {
        Buffer parent = buffer;

        buffer = hilbert_lock_child(tree, parent,
                                    hc_inner_find(&tree->config, BufferGetPage(parent), position),
                                    BUFFER_LOCK_SHARE, NULL, 0);
        UnlockReleaseBuffer(parent);
    }
    BlockNumber block = BufferGetBlockNumber(buffer);
    memcpy(copy, BufferGetPage(buffer), BLCKSZ);
    UnlockReleaseBuffer(buffer);
    return block;
}

static void check_level(HilbertTree *tree, int level, HeapCheck *heap_check) {
    hc_position from = {{0}};

    while (!hc_position_is_end(&from)) {
        PGAlignedBlock page;
        BlockNumber block = copy_page(tree, &from, level, page.data);
        hc_page_info info;

        hilbert_follow_segments(tree);
        hilbert_require(tree, block, hc_check_page(&tree->config, page.data, hilbert_workspace()));
        hc_page_describe(&tree->config, page.data, &info);
        hilbert_require(tree, block,
                        hc_position_compare(&from, &info.high) < 0 ? HC_SOUND : HC_BAD_RANGE);
        if (level == 0 && heap_check != NULL)
            hilbert_heap_check_leaf(heap_check, block, page.data, &from);
        from = info.high;
    }
}

/* A page that keeps its stamp keeps its place, so a descent between two looks must find it. */
static void check_reached(HilbertTree *tree, BlockNumber block) {
    Buffer buffer = hilbert_lock_block(tree, block, BUFFER_LOCK_SHARE);
    uint32 stamp = hc_page_stamp(BufferGetPage(buffer));
    hc_page_info info;
    bool in_use = hilbert_describe_block(tree, buffer, &info);

    UnlockReleaseBuffer(buffer);
    if (!in_use)
        return;
    hilbert_require(tree, block,
                    hc_position_compare(&info.low, &info.high) < 0 ? HC_SOUND : HC_BAD_RANGE);
    buffer = hilbert_descend(tree, &info.low, info.level, BUFFER_LOCK_SHARE);
    bool reached = BufferGetBlockNumber(buffer) == block;
    UnlockReleaseBuffer(buffer);
    if (reached)
        return;
    buffer = hilbert_lock_block(tree, block, BUFFER_LOCK_SHARE);
    hilbert_require(tree, block,
                    hc_page_stamp(BufferGetPage(buffer)) == stamp ? HC_BAD_REACH : HC_SOUND);
    UnlockReleaseBuffer(buffer);
}

static void check_index(Oid index, bool with_heap) {
    Inspection inspection;
    HilbertTree *tree = &inspection.tree;
    hc_page_info root;

    hilbert_begin_inspection(index, &inspection);
    tree->reads_keys = true;
    check_metapage(tree);
    HeapCheck *heap_check = with_heap ? hilbert_heap_check_begin(&inspection) : NULL;
    hilbert_read_root(tree, &root);
    for (int level = root.level; level >= 0; level--)
        check_level(tree, level, heap_check);
    for (BlockNumber block = HC_ROOT_BLOCK + 1, end = RelationGetNumberOfBlocks(tree->index);
         block < end; block++) {
        CHECK_FOR_INTERRUPTS();
        check_reached(tree, block);
    }
    if (heap_check != NULL)
        hilbert_heap_check_finish(heap_check);
    hilbert_end_inspection(&inspection);
}

PG_FUNCTION_INFO_V1(hilbert4d_check);
Datum hilbert4d_check(PG_FUNCTION_ARGS) {
    List *indexes = hilbert_stored_indexes(PG_GETARG_OID(0));
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d check", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    ListCell *cell;

    foreach (cell, indexes) {
        check_index(lfirst_oid(cell), PG_GETARG_BOOL(1));
        MemoryContextReset(context);
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(context);
    PG_RETURN_VOID();
}
