/*
 * Inserting. The usual insert locks one leaf and appends to it. When it cannot, it removes the
 * obstacle in a change of its own, by widening a cover, removing dead entries or making room, and
 * starts again.
 */
#include "pg/am/callbacks.h"

#include "storage/predicate.h"

#include "pg/am/options.h"
#include "pg/store/axis_scale.h"
#include "pg/store/dead.h"
#include "pg/store/inner_pages.h"
#include "pg/store/overhang.h"
#include "pg/store/predicate_locks.h"
#include "pg/store/segments.h"
#include "pg/store/siblings.h"
#include "pg/types/payload.h"

static hc_append place_in_leaf(HilbertTree *tree, Buffer leaf, const hc_entry *entry) {
    hc_patch patch;
    hc_append result = hc_leaf_append(&tree->config, BufferGetPage(leaf), entry, &patch);

    /* Whoever missed the entry has a predicate lock on a leaf that covers it (invariant 14). */
    if (result != HC_UNCOVERED)
        CheckForSerializableConflictIn(tree->index, NULL, BufferGetBlockNumber(leaf));
    if (result == HC_APPENDED)
        hilbert_change_pages(tree->index, &(PageChange){leaf, NULL, &patch}, 1);
    if (result != HC_MISFIT)
        return result;

    PGAlignedBlock image;

    hilbert_follow_segments(tree);
    hc_plan plan =
        hc_leaf_rewrite(&tree->config, BufferGetPage(leaf), entry, image.data, hilbert_workspace());
    hilbert_require(tree, BufferGetBlockNumber(leaf), plan.fault);
    if (!plan.placed)
        return HC_FULL;
    hilbert_change_pages(tree->index, &(PageChange){leaf, image.data, NULL}, 1);
    return HC_APPENDED;
}

/* Widens the covers on the entry's path, parent first (invariant 7). Returns true if the entry was
 * placed at the end of it. */
static bool widen_path(HilbertTree *tree, const hc_entry *entry, bool may_place) {
    bool placed = false;
    Family family;

    for (int level = 0;
         level >= 0 && hilbert_lock_family(tree, &entry->position, level, false, &family);) {
        if (family.pages.parent == NULL ||
            hc_page_covers(&tree->config, family.pages.parent, entry)) {
            hilbert_widen(tree, &family, entry);
            if (!hc_page_covers(&tree->config, family.pages.member[0], entry))
                hilbert_corrupt(tree->index, BufferGetBlockNumber(family.member[0]), HC_BAD_COVER);
            if (level-- == 0 && may_place)
                placed = place_in_leaf(tree, family.member[0], entry) == HC_APPENDED;
        } else {
            level++;
        }
        hilbert_unlock_family(&family);
    }
    return placed;
}

/* Of two neighbours, keeps the emptier. */
static void choose_sibling(const HilbertTree *tree, Family *family) {
    hc_page_info left, right;

    if (family->pages.count < 3)
        return;
    hc_page_describe(&tree->config, family->pages.member[0], &left);
    hc_page_describe(&tree->config, family->pages.member[2], &right);
    hilbert_narrow_family(family, left.fill < right.fill ? 0 : 1, 2);
}

static hc_plan split(HilbertTree *tree, Family *family, const hc_entry *entry, int fillfactor) {
    choose_sibling(tree, family);
    hilbert_follow_segments(tree);
    hc_plan plan =
        hc_plan_split(&tree->config, &family->pages, entry, fillfactor, hilbert_workspace());

    hilbert_check_plan(tree, family, plan);
    hilbert_require(tree, BufferGetBlockNumber(hilbert_focus(family)),
                    plan.pages > 0 ? HC_SOUND : HC_BAD_COVER);
    hilbert_write_plan(tree, family, plan);
    return plan;
}

/*
 * Shares or splits the entry's leaf, or the lowest full page above it whose own parent has room
 * for a link. Returns true if the entry was placed on the way.
 */
static bool make_room(HilbertTree *tree, const hc_entry *entry) {
    HilbertOptions options = hilbert_options(tree->index);
    Family family;

    for (int level = 0;
         hilbert_lock_family(tree, &entry->position, level, options.split_siblings > 1, &family);
         level++) {
        Buffer focus = hilbert_focus(&family);
        /* Someone else may have made room meanwhile. */
        hc_append state = level == 0 ? place_in_leaf(tree, focus, entry)
                          : hc_inner_is_full(&tree->config, BufferGetPage(focus)) ? HC_FULL
                                                                                  : HC_UNCOVERED;
        bool go_up = state == HC_FULL && family.pages.parent != NULL &&
                     hc_inner_is_full(&tree->config, family.pages.parent);
        bool splits = state == HC_FULL && !go_up;
        bool is_low_root = level == 1 && family.pages.parent == NULL;

        if (splits && is_low_root && hilbert_drop_silhouettes(tree, focus))
            splits = false;
        hc_plan plan = splits ? split(tree, &family, entry, options.fillfactor) : (hc_plan){0};
        bool splits_early = level == 0 && plan.pages > plan.members &&
                            family.pages.parent != NULL &&
                            hilbert_early_split_pays(tree, family.parent);

        hilbert_unlock_family(&family);
        if (splits && is_low_root)
            hilbert_restore_silhouettes(tree);
        if (splits_early)
            hilbert_split_early(tree, &entry->position);
        if (!go_up)
            return state == HC_APPENDED || plan.placed;
    }
    return false;
}

/*
 * Whether to look for dead entries in a full leaf. A statement that keeps finding none, as a bulk
 * load does, looks in fewer and fewer leaves.
 */
typedef struct {
    int vain_looks; /* in a row; it stops at MOST_VAIN_LOOKS */
    int wait;       /* full leaves to pass over before the next look */
} Patience;

#define MOST_VAIN_LOOKS 64
/* The rows to try. They miss a leaf that is one quarter dead once in a hundred times. */
#define SAMPLED_ROWS 16

/* Unlocks the leaf. Returns true if it found dead entries, which may have made room. */
static bool clear_out(HilbertTree *tree, Relation heap, Buffer leaf, IndexInfo *info) {
    if (info->ii_AmCache == NULL)
        info->ii_AmCache = MemoryContextAllocZero(info->ii_Context, sizeof(Patience));
    Patience *patience = info->ii_AmCache;

    if (patience->wait > 0 && hc_leaf_marked(BufferGetPage(leaf)) == 0) {
        patience->wait--;
        UnlockReleaseBuffer(leaf);
        return false;
    }
    DeadProbe probe = hilbert_probe_begin(heap);
    bool found = hilbert_probe_leaf(&probe, tree, leaf, SAMPLED_ROWS);

    hilbert_probe_end(&probe);
    patience->vain_looks = found ? 0 : Min(patience->vain_looks + 1, MOST_VAIN_LOOKS);
    patience->wait = patience->vain_looks / 4;
    return found;
}

/* Sets `entry` to the labelled one with its position. */
static void place_entry(HilbertTree *tree, Relation heap, IndexInfo *info, const hc_entry *labelled,
                        hc_entry *entry) {
    bool cleared = false;

    for (bool is_placed = false;;) {
        bool provisional = tree->config.order.provisional;

        if (!is_placed) {
            hilbert_admit_entry(tree, heap, labelled);
            *entry = *labelled;
            hc_entry_place(&tree->config.order, entry);
            is_placed = !provisional;
        }
        Buffer leaf = hilbert_descend(tree, &entry->position, 0, BUFFER_LOCK_EXCLUSIVE);
        bool is_outdated = provisional && !tree->config.order.provisional;
        hc_append result = is_outdated ? HC_FULL : place_in_leaf(tree, leaf, entry);

        if (provisional && result == HC_FULL) {
            if (!is_outdated)
                hilbert_refit_order(tree, leaf);
            UnlockReleaseBuffer(leaf);
            continue;
        }
        if (result == HC_FULL && !cleared) {
            cleared = true;
            if (clear_out(tree, heap, leaf, info))
                continue;
        } else {
            UnlockReleaseBuffer(leaf);
        }
        if (result == HC_UNCOVERED) {
            /* A provisional key may be outdated by the next lock. */
            if (widen_path(tree, entry, !provisional))
                return;
        } else if (result == HC_APPENDED || make_room(tree, entry)) {
            return;
        }
    }
}

bool hilbert_insert(Relation index, Datum *values, bool *isnull, ItemPointer tid, Relation heap,
                    IndexUniqueCheck unique, bool unchanged, IndexInfo *info) {
    HilbertTree tree;
    hc_entry labelled, entry;
    Payload payload;
    double overhangs[HC_MAX_DIMS] = {0};

    hilbert_open(index, &tree);
    hilbert_read_entry(&tree.columns, values, isnull, tid, &labelled, overhangs);
    if (tree.columns.in_payload != 0) {
        hilbert_pack_payload(index, &tree.columns, values, isnull, &payload);
        labelled.payload = payload.bytes;
    }
    if (tree.config.features & HC_FEATURE_CHECKED_VERTICES)
        hilbert_admit_overhang(&tree, overhangs);
    place_entry(&tree, heap, info, &labelled, &entry);
    hilbert_check_subtree_readers(&tree, &entry.position);
    return false;
}
