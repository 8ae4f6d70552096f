/*
 * VACUUM. It sweeps the file in block order, and notes the range of each leaf that it cleans.
 * Entries that moved behind the sweep lie in the gaps between those ranges, which it then walks by
 * position. Last, it goes back to the leaves that need compacting.
 */
#include "pg/am/callbacks.h"

#include "storage/indexfsm.h"

#include "pg/store/change.h"
#include "pg/store/compact.h"
#include "pg/store/summary.h"

typedef struct {
    HilbertTree tree;
    IndexBulkDeleteResult *stats;
    IndexBulkDeleteCallback is_dead; /* NULL when no row is to go */
    void *state;
    RangeSet cleaned;
    RangeSet settled;      /* of leaves that need no compacting */
    bool needs_compacting; /* some page does */
} Sweep;

/*
 * Removes the dead entries of an exclusively locked leaf, and describes what is left. A leaf that
 * scans have plucked entries from is put in order again.
 */
static void clean_leaf(Sweep *sweep, Buffer leaf, hc_page_info *info) {
    HilbertTree *tree = &sweep->tree;
    BlockNumber block = BufferGetBlockNumber(leaf);
    Page page = BufferGetPage(leaf);
    bool dead[HC_MAX_ENTRIES] = {0};
    PGAlignedBlock image;
    int removed = 0;

    if (sweep->is_dead != NULL) {
        hc_matches entries;

        hilbert_leaf_entries(tree, block, page, &entries);
        for (int i = 0; i < entries.count; i++) {
            dead[entries.slot[i]] = sweep->is_dead((ItemPointer)&entries.tid[i], sweep->state);
            removed += dead[entries.slot[i]];
        }
    }
    if (removed == 0 && !info->shrunk)
        return;
    hilbert_follow_segments(tree);
    hilbert_require(tree, block,
                    hc_leaf_remove(&tree->config, page, dead, image.data, hilbert_workspace()));
    hilbert_change_pages(tree->index, &(PageChange){leaf, image.data, NULL}, 1);
    hc_page_describe(&tree->config, page, info);
    sweep->stats->tuples_removed += removed;
}

/* Free pages go into the free space map, those that a crash left unused too. */
static void sweep_block(Sweep *sweep, BlockNumber block) {
    Buffer buffer = hilbert_lock_block(&sweep->tree, block, BUFFER_LOCK_EXCLUSIVE);
    hc_page_info info;
    bool in_use = hilbert_describe_block(&sweep->tree, buffer, &info);

    if (in_use && info.level == 0)
        clean_leaf(sweep, buffer, &info);
    UnlockReleaseBuffer(buffer);
    if (!in_use) {
        RecordFreeIndexPage(sweep->tree.index, block);
        sweep->stats->pages_free++;
        return;
    }
    sweep->needs_compacting |=
        info.shrunk || (block == HC_ROOT_BLOCK && info.level > 0 && info.count == 1);
    if (info.level > 0)
        return;
    sweep->stats->num_index_tuples += info.count;
    hilbert_ranges_add(&sweep->cleaned, &info.low, &info.high);
    if (!info.shrunk)
        hilbert_ranges_add(&sweep->settled, &info.low, &info.high);
}

static void clean_gaps(Sweep *sweep) {
    PositionRange gap;

    while (hilbert_ranges_next_gap(&sweep->cleaned, &gap)) {
        HilbertWalk walk = hilbert_walk_between(0, &gap.low, &gap.high);
        Buffer leaf;

        while ((leaf = hilbert_walk(&sweep->tree, &walk, BUFFER_LOCK_EXCLUSIVE)) != InvalidBuffer) {
            clean_leaf(sweep, leaf, &walk.page);
            UnlockReleaseBuffer(leaf);
            sweep->needs_compacting |= walk.page.shrunk;
            vacuum_pause();
        }
    }
}

static void open_for_vacuum(const IndexVacuumInfo *info, HilbertTree *tree) {
    hilbert_open(info->index, tree);
    tree->strategy = info->strategy;
}

IndexBulkDeleteResult *hilbert_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
                                           IndexBulkDeleteCallback is_dead, void *state) {
    if (stats == NULL)
        stats = palloc0(sizeof *stats);
    Sweep sweep = {.stats = stats, .is_dead = is_dead, .state = state};

    open_for_vacuum(info, &sweep.tree);
    stats->num_index_tuples = 0;
    stats->pages_free = 0;
    stats->num_pages = RelationGetNumberOfBlocks(info->index);
    for (BlockNumber block = HC_ROOT_BLOCK; block < stats->num_pages; block++) {
        sweep_block(&sweep, block);
        vacuum_pause();
        if (block + 1 == stats->num_pages)
            stats->num_pages = RelationGetNumberOfBlocks(info->index);
    }
    if (is_dead != NULL)
        clean_gaps(&sweep);
    hilbert_ranges_clear(&sweep.cleaned);

    BlockNumber freed =
        sweep.needs_compacting ? hilbert_compact_tree(&sweep.tree, &sweep.settled) : 0;
    hilbert_ranges_clear(&sweep.settled);
    stats->pages_newly_deleted += freed;
    stats->pages_free += freed;
    stats->pages_deleted = stats->pages_free;
    if (stats->pages_free > 0)
        IndexFreeSpaceMapVacuum(info->index);
    return stats;
}

IndexBulkDeleteResult *hilbert_vacuum_cleanup(IndexVacuumInfo *info, IndexBulkDeleteResult *stats) {
    HilbertTree tree;

    if (!info->analyze_only) {
        /* Scans, inserts or an interrupted VACUUM may have left pages to compact. */
        if (stats == NULL)
            stats = hilbert_bulk_delete(info, NULL, NULL, NULL);
        /* An entry that moves to a later block meanwhile is counted twice. */
        if (!info->estimated_count)
            stats->num_index_tuples = Min(stats->num_index_tuples, info->num_heap_tuples);
    }
    open_for_vacuum(info, &tree);
    hilbert_refresh_summary(&tree);
    return stats;
}
