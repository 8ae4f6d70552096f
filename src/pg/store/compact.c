#include "pg/store/compact.h"

#include "storage/indexfsm.h"

#include "pg/store/locks.h"
#include "pg/store/predicate_locks.h"
#include "pg/store/siblings.h"

typedef struct {
    HilbertTree *tree;
    bool stranded;  /* an underfull page had no sibling under its parent */
    bool regrouped; /* inner pages changed their children, which may have given it one */
    BlockNumber freed;
    /* Freed by the last change. The free space map is written with no page locked. */
    BlockNumber unlisted[HC_MAX_FAMILY];
    int unlisted_count;
} Compaction;

static void list_freed(Compaction *compaction) {
    Assert(hilbert_no_page_is_locked());
    for (; compaction->unlisted_count > 0; compaction->freed++)
        RecordFreeIndexPage(compaction->tree->index,
                            compaction->unlisted[--compaction->unlisted_count]);
}

/* Merges an underfull page with its neighbours, or borrows from them, if it can. */
static bool regroup(Compaction *compaction, const Family *family, HilbertWalk *walk) {
    HilbertTree *tree = compaction->tree;
    hc_page_info first, last;

    hilbert_follow_segments(tree);
    hc_plan plan = hc_plan_merge(&tree->config, &family->pages, hilbert_workspace());
    hilbert_check_plan(tree, family, plan);
    if (plan.pages == 0)
        return false;
    hilbert_write_plan(tree, family, plan);
    compaction->regrouped |= walk->level > 0;
    if (plan.pages == plan.members)
        return true;
    for (int m = plan.pages; m < plan.members; m++)
        compaction->unlisted[compaction->unlisted_count++] =
            BufferGetBlockNumber(family->member[m]);

    /* The merged pages may be underfull again, so the walk takes them in. */
    hc_page_describe(&tree->config, family->pages.member[0], &first);
    hc_page_describe(&tree->config, family->pages.member[plan.pages - 1], &last);
    walk->page.high = first.low;
    if (hc_position_compare(&last.high, &walk->end) > 0)
        walk->end = last.high;
    return true;
}

static void tighten(const HilbertTree *tree, Family *family, bool still_shrunk) {
    hilbert_narrow_family(family, family->pages.focus, 1);
    hilbert_tighten(tree, family, still_shrunk);
}

static void compact_page(Compaction *compaction, HilbertWalk *walk, bool looked_underfull) {
    HilbertTree *tree = compaction->tree;
    Family family;

    if (!hilbert_lock_family(tree, &walk->from, walk->level, looked_underfull, &family))
        return;
    bool underfull = family.pages.parent != NULL &&
                     hc_page_is_underfull(&tree->config, BufferGetPage(hilbert_focus(&family)));
    bool stranded = underfull && family.pages.count == 1;

    if (!underfull || stranded || !regroup(compaction, &family, walk))
        tighten(tree, &family, stranded);
    compaction->stranded |= stranded;
    hilbert_unlock_family(&family);
    list_freed(compaction);
}

/* Returns false if the tree has no such level. */
static bool compact_along(Compaction *compaction, HilbertWalk walk) {
    HilbertTree *tree = compaction->tree;
    Buffer buffer;

    while ((buffer = hilbert_walk(tree, &walk, BUFFER_LOCK_SHARE)) != InvalidBuffer) {
        bool underfull = hc_page_is_underfull(&tree->config, BufferGetPage(buffer));

        UnlockReleaseBuffer(buffer);
        if (walk.page.shrunk)
            compact_page(compaction, &walk, underfull);
        vacuum_pause();
    }
    return walk.page.level == walk.level;
}

/* Moves the root's only child into it. Returns false if it has none, or several. Whoever has a
 * predicate lock on the child has one on the root. */
static bool lower_root(Compaction *compaction) {
    HilbertTree *tree = compaction->tree;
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
        if (info.level == 2)
            hilbert_pass_subtree_readers(tree, child, root);
        hilbert_change_pages(
            tree->index,
            (PageChange[]){{root, root_image.data, NULL}, {child, child_image.data, NULL}}, 2);
        compaction->unlisted[compaction->unlisted_count++] = BufferGetBlockNumber(child);
        UnlockReleaseBuffer(child);
    }
    UnlockReleaseBuffer(root);
    return lowers;
}

BlockNumber hilbert_compact_tree(HilbertTree *tree, RangeSet *settled) {
    Compaction compaction = {.tree = tree};
    PositionRange gap;

    do {
        compaction.stranded = compaction.regrouped = false;
        while (hilbert_ranges_next_gap(settled, &gap))
            compact_along(&compaction, hilbert_walk_between(0, &gap.low, &gap.high));
        for (int level = 1; compact_along(&compaction, hilbert_walk_level(level));)
            level++;
        while (lower_root(&compaction))
            list_freed(&compaction);
    } while (compaction.stranded && compaction.regrouped);
    return compaction.freed;
}

void hilbert_hide_if_empty(HilbertTree *tree, const hc_position *position) {
    Family family;
    hc_page_info leaf;

    if (!hilbert_lock_family(tree, position, 0, false, &family))
        return;
    hc_page_describe(&tree->config, family.pages.member[0], &leaf);
    if (leaf.count == 0)
        tighten(tree, &family, true);
    hilbert_unlock_family(&family);
}
