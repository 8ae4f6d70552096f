#include "pg/store/tree.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "pg/store/buffer_hints.h"
#include "pg/store/locks.h"

/* The core writes whole pages, with PostgreSQL's header, and hands out TIDs in arrays. */
_Static_assert(BLCKSZ == HC_PAGE_SIZE, "hilbert_rtree needs 8 kB pages");
_Static_assert(offsetof(PageHeaderData, pd_lower) == 12 && SizeOfPageHeaderData == 24 &&
                   PG_PAGE_LAYOUT_VERSION == 4,
               "unknown page header");
_Static_assert(sizeof(hc_tid) == sizeof(ItemPointerData), "unknown TID layout");

void hilbert_corrupt_because(Relation index, BlockNumber block, hc_fault fault,
                             const char *detail) {
    ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
            errmsg("index \"%s\" is corrupted: block %u breaks invariant %d",
                   RelationGetRelationName(index), block, fault),
            errdetail_internal("%s", detail), errhint("Please REINDEX it."));
}

void hilbert_corrupt(Relation index, BlockNumber block, hc_fault fault) {
    hilbert_corrupt_because(index, block, fault, hc_fault_text(fault));
}

void hilbert_read_meta(Relation index, hc_meta *meta) {
    if (index->rd_amcache == NULL && RelationGetNumberOfBlocks(index) <= HC_ROOT_BLOCK)
        hilbert_corrupt(index, HC_META_BLOCK, HC_BAD_META);

    Buffer buffer = ReadBuffer(index, HC_META_BLOCK);
    LockBuffer(buffer, BUFFER_LOCK_SHARE);
    hc_meta_status status = hc_meta_read(BufferGetPage(buffer), meta);
    UnlockReleaseBuffer(buffer);

    if (status == HC_META_DAMAGED)
        hilbert_corrupt(index, HC_META_BLOCK, HC_BAD_META);
    if (status == HC_META_UNKNOWN_FORMAT)
        ereport(
            ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("index \"%s\" has unknown format version %u", RelationGetRelationName(index),
                   meta->version),
            errdetail("Its feature flags are 0x%x. This library reads version %d with flags 0x%x.",
                      meta->features, HC_FORMAT_VERSION, HC_KNOWN_FEATURES),
            errhint("Install the release of hilbert_rtree that built the index, or REINDEX it."));
}

static void begin_tree(Relation index, HilbertTree *tree) {
    *tree = (HilbertTree){.index = index, .blocks = HC_ROOT_BLOCK + 1};
    hilbert_read_columns(index, &tree->columns);
}

void hilbert_set_config(HilbertTree *tree, const hc_config *config) {
    hc_config_copy(config, &tree->config);
    for (int i = 0; i < tree->columns.count; i++) {
        HilbertColumn *column = &tree->columns.key[i];

        column->exact_entries = (config->features & HC_FEATURE_EXACT_ENTRIES) != 0;
        column->empty_members = (config->features & HC_FEATURE_EMPTY_MEMBERS) != 0;
        column->placed_empties = (config->features & HC_FEATURE_PLACED_EMPTIES) != 0;
        column->checks_vertices =
            (config->features & column->type->features & HC_FEATURE_CHECKED_VERTICES) != 0;
        if ((column->element_feature & ~config->features) != 0)
            column->element = InvalidOid;
    }
}

void hilbert_set_overhangs(HilbertTree *tree, const hc_overhangs *overhangs) {
    for (int i = 0; i < tree->columns.count; i++)
        tree->columns.key[i].overhang = overhangs->bound[i];
    tree->overhang_raises = overhangs->raises;
}

static void take_config(HilbertTree *tree, const hc_meta *meta) {
    const HilbertColumns *columns = &tree->columns;

    if (meta->config.order.dims != columns->dims ||
        (columns->compound && meta->config.order.fitting == HC_PLAIN) ||
        (columns->in_payload != 0) != ((meta->features & HC_FEATURE_PAYLOADS) != 0) ||
        (columns->digest_count > 0) != ((meta->features & HC_FEATURE_DIGESTS) != 0))
        hilbert_corrupt(tree->index, HC_META_BLOCK, HC_BAD_META);
    hilbert_set_config(tree, &meta->config);
}

static void read_order(HilbertTree *tree) {
    hc_meta meta;

    hilbert_read_meta(tree->index, &meta);
    take_config(tree, &meta);
    if (tree->index->rd_amcache != NULL)
        hc_config_copy(&tree->config, &((HilbertTree *)tree->index->rd_amcache)->config);
}

void hilbert_follow_order(HilbertTree *tree) {
    if (unlikely(tree->config.order.provisional))
        read_order(tree);
}

void hilbert_follow_segments(HilbertTree *tree) {
    if (hc_needs_segments(&tree->config))
        read_order(tree);
}

void hilbert_open(Relation index, HilbertTree *tree) {
    HilbertTree *cached = index->rd_amcache;

    if (cached != NULL) {
        memcpy(tree, cached, offsetof(HilbertTree, config));
        hc_config_copy(&cached->config, &tree->config);
        return;
    }
    hc_meta meta;

    begin_tree(index, tree);
    hilbert_read_meta(index, &meta);
    if (meta.features & HC_FEATURE_DIGESTS)
        hilbert_add_digests(index, &tree->columns);
    take_config(tree, &meta);
    hilbert_set_overhangs(tree, &meta.overhangs);

    cached = MemoryContextAlloc(index->rd_indexcxt, sizeof *cached);
    *cached = *tree;
    index->rd_amcache = cached;
}

void hilbert_open_unbuilt(Relation index, HilbertTree *tree) {
    if (index->rd_amcache != NULL)
        pfree(index->rd_amcache);
    index->rd_amcache = NULL;
    begin_tree(index, tree);
    hilbert_add_digests(index, &tree->columns);
}

bool hilbert_has_block(HilbertTree *tree, BlockNumber block) {
    if (likely(block < tree->blocks))
        return true;
    tree->blocks = RelationGetNumberOfBlocks(tree->index);
    if (tree->index->rd_amcache != NULL)
        ((HilbertTree *)tree->index->rd_amcache)->blocks = tree->blocks;
    return block < tree->blocks;
}

static Buffer pin_block(const HilbertTree *tree, BlockNumber block) {
    return tree->strategy == NULL
               ? hilbert_read_block(tree->index, block)
               : ReadBufferExtended(tree->index, MAIN_FORKNUM, block, RBM_NORMAL, tree->strategy);
}

void hilbert_expect_visit(HilbertTree *tree, const hc_visit *visit) {
    Assert(hilbert_no_page_is_locked());
    /* A leaf's header, layout and summaries. */
    const int header_lines = 2 + 2 * tree->config.order.dims;
    const char *page = hilbert_has_block(tree, visit->block)
                           ? hilbert_expect_block(tree->index, visit->block)
                           : NULL;

    if (page == NULL)
        return;
    for (int line = 1; line < header_lines; line++)
        __builtin_prefetch(page + (Size)line * CACHE_LINE);
    /* The other half of the page has an address of its own to translate. */
    __builtin_prefetch(page + BLCKSZ / 2);
}

Buffer hilbert_lock_block(HilbertTree *tree, BlockNumber block, int mode) {
    Assert(block == HC_META_BLOCK || hilbert_no_page_is_locked());

    Buffer buffer = pin_block(tree, block);

    LockBuffer(buffer, mode);
    if (mode == BUFFER_LOCK_EXCLUSIVE && block != HC_META_BLOCK)
        hilbert_follow_order(tree);
    return buffer;
}

Buffer hilbert_lock_meta(HilbertTree *tree, int mode, hc_meta *meta) {
    Buffer buffer = hilbert_lock_block(tree, HC_META_BLOCK, mode);

    if (hc_meta_read(BufferGetPage(buffer), meta) != HC_META_READ)
        hilbert_corrupt(tree->index, HC_META_BLOCK, HC_BAD_META);
    return buffer;
}

bool hilbert_describe_block(const HilbertTree *tree, Buffer buffer, hc_page_info *info) {
    Assert(hilbert_is_locked(buffer));

    Page page = BufferGetPage(buffer);
    hc_visit anywhere;

    if (hc_page_is_free(page))
        return false;
    hc_visit_root(NULL, &anywhere);
    if (hc_page_match(&tree->config, page, &anywhere) == HC_MATCH_DAMAGED)
        hilbert_corrupt(tree->index, BufferGetBlockNumber(buffer), HC_BAD_HEADER);
    hc_page_describe(&tree->config, page, info);
    return true;
}

static Buffer pin_visited(HilbertTree *tree, const hc_visit *visit) {
    if (visit->level >= 0 &&
        (visit->block <= HC_ROOT_BLOCK || !hilbert_has_block(tree, visit->block)))
        hilbert_corrupt(tree->index, visit->parent, HC_BAD_LINK);
    return pin_block(tree, visit->block);
}

static hc_match lock_and_match(const HilbertTree *tree, Buffer buffer, const hc_visit *visit,
                               int mode) {
    LockBuffer(buffer, mode);
    hc_match match = hc_page_match(&tree->config, BufferGetPage(buffer), visit);
    if (match == HC_MATCH_DAMAGED)
        hilbert_corrupt(tree->index, visit->block, HC_BAD_HEADER);
    return match;
}

Buffer hilbert_visit(HilbertTree *tree, hc_visit *visit, int mode, hc_match *match) {
    Assert(hilbert_no_page_is_locked());

    Buffer buffer = pin_visited(tree, visit);

    *match = lock_and_match(tree, buffer, visit, mode);
    if (unlikely(tree->config.order.provisional) &&
        (mode == BUFFER_LOCK_EXCLUSIVE || tree->reads_keys || visit->level >= 0 ||
         hc_page_level(BufferGetPage(buffer)) > 0))
        hilbert_follow_order(tree);
    if (likely(*match != HC_MATCH_MOVED))
        return buffer;
    if (visit->level < 0)
        hilbert_corrupt(tree->index, HC_ROOT_BLOCK, HC_BAD_RANGE);
    UnlockReleaseBuffer(buffer);

    /* A range moves only in a record that also rewrites the parent, so this cannot go round. */
    buffer = hilbert_lock_block(tree, visit->parent, BUFFER_LOCK_SHARE);
    if (hc_page_stamp(BufferGetPage(buffer)) == visit->parent_stamp)
        hilbert_corrupt(tree->index, visit->block, HC_BAD_LINK);
    UnlockReleaseBuffer(buffer);
    visit->block = HC_ROOT_BLOCK;
    visit->level = -1;
    return InvalidBuffer;
}

Buffer hilbert_descend(HilbertTree *tree, const hc_position *position, int level, int mode) {
    int root_mode = BUFFER_LOCK_SHARE;
    hc_visit visit;

    hc_visit_root(position, &visit);
    for (;;) {
        int held = visit.level < 0 ? root_mode : visit.level == level ? mode : BUFFER_LOCK_SHARE;
        hc_match match;

        CHECK_FOR_INTERRUPTS();
        Buffer buffer = hilbert_visit(tree, &visit, held, &match);
        if (!BufferIsValid(buffer))
            continue;

        Page page = BufferGetPage(buffer);
        if (hc_page_level(page) > level) {
            hc_visit child;

            hc_inner_follow(&tree->config, page, &visit,
                            hc_inner_find(&tree->config, page, position), &child);
            /* Damaged fences must not lead to a page that lacks the position. */
            child.low = visit.low;
            child.high = visit.high;
            visit = child;
        } else if (held == mode) {
            return buffer;
        } else {
            root_mode = mode;
        }
        UnlockReleaseBuffer(buffer);
    }
}

Buffer hilbert_lock_child(HilbertTree *tree, Buffer parent, int slot, int mode, const Buffer *held,
                          int nheld) {
    Assert(hilbert_is_locked(parent));
    Assert(hc_page_level(BufferGetPage(parent)) > 0);

    hc_visit from, visit;

    hc_visit_root(NULL, &from);
    from.block = BufferGetBlockNumber(parent);
    hc_inner_follow(&tree->config, BufferGetPage(parent), &from, slot, &visit);

    /* Locking a page twice would wait for ever. */
    bool is_held = visit.block == from.block;
    for (int i = 0; i < nheld; i++) {
        Assert(hilbert_is_locked(held[i]));
        is_held |= visit.block == BufferGetBlockNumber(held[i]);
    }
    if (is_held)
        hilbert_corrupt(tree->index, from.block, HC_BAD_LINK);

    /* So might a damaged link up the tree. A child's level cannot change under its parent's lock.
     */
    Buffer buffer = pin_visited(tree, &visit);
    if (mode == BUFFER_LOCK_EXCLUSIVE && hc_page_level(BufferGetPage(buffer)) != visit.level)
        hilbert_corrupt(tree->index, visit.block, HC_BAD_LINK);

    hc_match match = lock_and_match(tree, buffer, &visit, mode);
    hilbert_require(tree, visit.block,
                    match == HC_MATCH_EXACT ? hc_check_link(&tree->config, BufferGetPage(parent),
                                                            slot, BufferGetPage(buffer))
                                            : HC_BAD_LINK);
    return buffer;
}

HilbertWalk hilbert_walk_level(int level) {
    hc_visit whole;

    hc_visit_root(NULL, &whole);
    return hilbert_walk_between(level, &whole.low, &whole.high);
}

Buffer hilbert_walk(HilbertTree *tree, HilbertWalk *walk, int mode) {
    Assert(hilbert_no_page_is_locked());
    walk->from = walk->page.high;
    if (hc_position_compare(&walk->from, &walk->end) >= 0)
        return InvalidBuffer;

    Buffer buffer = hilbert_descend(tree, &walk->from, walk->level, mode);
    hc_page_describe(&tree->config, BufferGetPage(buffer), &walk->page);
    if (walk->page.level == walk->level)
        return buffer;
    UnlockReleaseBuffer(buffer);
    return InvalidBuffer;
}

void hilbert_read_root(HilbertTree *tree, hc_page_info *root) {
    hc_visit visit;
    hc_match match;

    hc_visit_root(NULL, &visit);
    Buffer buffer = hilbert_visit(tree, &visit, BUFFER_LOCK_SHARE, &match);
    hc_page_describe(&tree->config, BufferGetPage(buffer), root);
    UnlockReleaseBuffer(buffer);
}

void hilbert_leaf_entries(const HilbertTree *tree, BlockNumber block, const void *page,
                          hc_matches *matches) {
    hc_query everything;
    hc_page_info info;

    hc_query_begin(tree->config.order.dims, &everything);
    hc_query_finish(tree->config.order.dims, &everything);
    hilbert_require(tree, block,
                    hc_leaf_search(&tree->config, page, &everything, HC_ALL_GROUPS, matches));
    hc_page_describe(&tree->config, page, &info);
    hilbert_require(tree, block, matches->count == info.count ? HC_SOUND : HC_BAD_COVER);
}

void *hilbert_workspace(void) {
    static void *workspace;

    if (workspace == NULL)
        workspace = MemoryContextAlloc(TopMemoryContext, hc_workspace_size());
    return workspace;
}
