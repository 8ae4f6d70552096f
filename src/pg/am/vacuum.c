/*
 * VACUUM. It walks by key ranges, not by blocks, so an entry that moves cannot slip past it.
 * Removal marks a leaf as shrunk; the cleanup then tidies the marked pages from the leaves up.
 */
#include "pg/am/callbacks.h"

#include "storage/indexfsm.h"

#include "pg/store/family.h"
#include "pg/store/summary.h"

static void open_for_vacuum(const IndexVacuumInfo *info, HilbertTree *tree) {
    hilbert_open(info->index, tree);
    tree->strategy = info->strategy;
}

/* Returns the number of entries removed. */
static int remove_dead(const HilbertTree *tree, Buffer leaf, IndexBulkDeleteCallback is_dead,
                       void *state) {
    BlockNumber block = BufferGetBlockNumber(leaf);
    bool dead[HC_MAX_ENTRIES];
    PGAlignedBlock image;
    hc_matches entries;
    int removed = 0;

    hilbert_leaf_entries(tree, block, BufferGetPage(leaf), &entries);
    for (int i = 0; i < entries.count; i++) {
        dead[entries.slot[i]] = is_dead((ItemPointer)&entries.tid[i], state);
        removed += dead[entries.slot[i]];
    }
    if (removed > 0) {
        hilbert_require(tree, block,
                        hc_leaf_remove(&tree->config, BufferGetPage(leaf), dead, image.data,
                                       hilbert_workspace()));
        hilbert_change_pages(tree->index, &(PageChange){leaf, image.data, NULL}, 1);
    }
    return removed;
}

IndexBulkDeleteResult *hilbert_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
                                           IndexBulkDeleteCallback is_dead, void *state) {
    HilbertWalk walk = hilbert_walk_level(0);
    HilbertTree tree;
    Buffer leaf;

    if (stats == NULL)
        stats = palloc0(sizeof *stats);
    open_for_vacuum(info, &tree);
    while ((leaf = hilbert_walk(&tree, &walk, BUFFER_LOCK_EXCLUSIVE)) != InvalidBuffer) {
        stats->tuples_removed += remove_dead(&tree, leaf, is_dead, state);
        UnlockReleaseBuffer(leaf);
        vacuum_pause();
    }
    return stats;
}

typedef struct {
    HilbertTree *tree;
    IndexBulkDeleteResult *stats;
    bool stranded;  /* an underfull page had no sibling under its parent */
    bool regrouped; /* inner pages changed their children, which may have given it one */
} Tidying;

/* Merges an underfull page with its neighbours, or borrows from them. Returns false if it cannot.
 */
static bool regroup(Tidying *tidying, const Family *family, HilbertWalk *walk) {
    HilbertTree *tree = tidying->tree;
    hc_plan plan = hc_plan_merge(&tree->config, &family->pages, hilbert_workspace());
    hc_page_info first;

    hilbert_check_plan(tree, family, plan);
    if (plan.pages == 0)
        return false;
    hilbert_write_plan(tree, family, plan);
    tidying->stats->pages_newly_deleted += plan.members - plan.pages;
    tidying->regrouped |= walk->level > 0;
    /* The merged page may be underfull again, so the walk steps back to it. */
    hc_page_describe(&tree->config, family->pages.member[0], &first);
    if (plan.pages < plan.members)
        walk->page.high = first.low;
    return true;
}

static void tidy_page(Tidying *tidying, HilbertWalk *walk) {
    HilbertTree *tree = tidying->tree;
    Family family;

    if (!hilbert_lock_family(tree, &walk->from, walk->level, true, &family))
        return;
    bool underfull = family.pages.parent != NULL &&
                     hc_page_is_underfull(&tree->config, BufferGetPage(hilbert_focus(&family)));
    bool alone = family.pages.count == 1;

    if (!underfull || alone || !regroup(tidying, &family, walk)) {
        hc_patch parent_patch, patch;

        hilbert_narrow_family(&family, family.pages.focus, 1);
        hc_tighten(&tree->config, &family.pages, underfull && alone, &parent_patch, &patch);
        hilbert_patch_family(tree, &family, &parent_patch, &patch);
        tidying->stranded |= underfull && alone;
    }
    hilbert_unlock_family(&family);
}

/* Moves the root's only child into it. Returns false if it has none, or several. */
static bool lower_root(HilbertTree *tree) {
    hc_position first = {{0}};
    hc_page_info info;

    hilbert_read_root(tree, &info);
    if (info.level == 0 || info.count > 1)
        return false;

    Buffer root = hilbert_descend(tree, &first, HC_MAX_LEVELS, BUFFER_LOCK_EXCLUSIVE);
    hc_page_describe(&tree->config, BufferGetPage(root), &info);
    bool lowers = info.level > 0 && info.count == 1;
    if (lowers) {
        Buffer child = hilbert_lock_child(tree, root, 0, BUFFER_LOCK_EXCLUSIVE, NULL, 0);
        PGAlignedBlock root_image, child_image;

        hc_lower_root(BufferGetPage(root), BufferGetPage(child), root_image.data, child_image.data);
        hilbert_change_pages(
            tree->index,
            (PageChange[]){{root, root_image.data, NULL}, {child, child_image.data, NULL}}, 2);
        UnlockReleaseBuffer(child);
    }
    UnlockReleaseBuffer(root);
    return lowers;
}

static void tidy_tree(HilbertTree *tree, IndexBulkDeleteResult *stats) {
    Tidying tidying;

    do {
        tidying = (Tidying){tree, stats, false, false};
        for (int level = 0;; level++) {
            HilbertWalk walk = hilbert_walk_level(level);
            Buffer buffer;

            while ((buffer = hilbert_walk(tree, &walk, BUFFER_LOCK_SHARE)) != InvalidBuffer) {
                UnlockReleaseBuffer(buffer);
                if (walk.page.shrunk)
                    tidy_page(&tidying, &walk);
                vacuum_pause();
            }
            if (walk.page.level < level)
                break;
        }
        while (lower_root(tree))
            stats->pages_newly_deleted++;
    } while (tidying.stranded && tidying.regrouped);
}

/* Enters free pages in the free space map, those that a crash left unused too, and counts.
 * Returns true if it met a page that is marked as shrunk, or a root with one link. */
static bool sweep_blocks(const HilbertTree *tree, IndexBulkDeleteResult *stats) {
    bool untidy = false;

    stats->num_pages = RelationGetNumberOfBlocks(tree->index);
    stats->num_index_tuples = 0;
    stats->pages_free = 0;
    for (BlockNumber block = HC_ROOT_BLOCK; block < stats->num_pages; block++) {
        Buffer buffer = hilbert_lock_block(tree, block, BUFFER_LOCK_SHARE);
        hc_page_info info;
        bool in_use = hilbert_describe_block(tree, buffer, &info);

        UnlockReleaseBuffer(buffer);
        untidy |= in_use &&
                  (info.shrunk || (block == HC_ROOT_BLOCK && info.level > 0 && info.count == 1));
        if (!in_use) {
            RecordFreeIndexPage(tree->index, block);
            stats->pages_free++;
        } else if (info.level == 0) {
            stats->num_index_tuples += info.count;
        }
        vacuum_pause();
    }
    stats->pages_deleted = stats->pages_free;
    if (stats->pages_free > 0)
        IndexFreeSpaceMapVacuum(tree->index);
    return untidy;
}

IndexBulkDeleteResult *hilbert_vacuum_cleanup(IndexVacuumInfo *info, IndexBulkDeleteResult *stats) {
    HilbertTree tree;

    open_for_vacuum(info, &tree);
    if (!info->analyze_only) {
        if (stats == NULL)
            stats = palloc0(sizeof *stats);
        /* A VACUUM that was interrupted may have left its tidying to this one. */
        if (stats->tuples_removed > 0 || sweep_blocks(&tree, stats)) {
            tidy_tree(&tree, stats);
            sweep_blocks(&tree, stats);
        }
        /* An entry that moves to a later block meanwhile is counted twice. */
        if (!info->estimated_count)
            stats->num_index_tuples = Min(stats->num_index_tuples, info->num_heap_tuples);
    }
    hilbert_refresh_summary(&tree);
    return stats;
}
