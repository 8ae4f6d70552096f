#include "pg/store/overhang.h"

#include "storage/predicate.h"

#include "pg/store/change.h"
#include "pg/store/locks.h"

/*
 * A SERIALIZABLE scan may skip the place of a new row that needs a greater bound than it has read,
 * whether or not that row's own insert raises the bound. So the scan locks a block number, far
 * beyond the file, that stands for the number of raises so far. An insert with an overhang checks
 * those of all earlier bounds. Scans that have read the latest bound conflict with none of them.
 */
static inline BlockNumber lock_target(uint32 raises) {
    return MaxBlockNumber - raises;
}

void hilbert_read_overhang(HilbertTree *tree, Snapshot snapshot) {
    Assert(hilbert_no_page_is_locked());

    hc_meta meta;

    if (!(tree->config.features & HC_FEATURE_CHECKED_VERTICES))
        return;
    Buffer buffer = hilbert_lock_meta(tree, BUFFER_LOCK_SHARE, &meta);

    /* Under the page's lock, so that it precedes the next raise. */
    PredicateLockPage(tree->index, lock_target(meta.overhangs.raises), snapshot);
    UnlockReleaseBuffer(buffer);
    hilbert_set_overhangs(tree, &meta.overhangs);
}

static void raise_bounds(HilbertTree *tree, const double *needed) {
    hc_meta meta;
    Buffer buffer = hilbert_lock_meta(tree, BUFFER_LOCK_EXCLUSIVE, &meta);
    bool raised = false;

    for (int i = 0; i < tree->columns.count; i++) {
        raised |= needed[i] > meta.overhangs.bound[i];
        meta.overhangs.bound[i] = Max(meta.overhangs.bound[i], needed[i]);
    }
    if (raised) {
        PGAlignedBlock image;

        meta.overhangs.raises++;
        hc_meta_write(&meta, image.data);
        hilbert_change_pages(tree->index, &(PageChange){buffer, image.data, NULL}, 1);
    }
    UnlockReleaseBuffer(buffer);
    hilbert_set_overhangs(tree, &meta.overhangs);
    if (tree->index->rd_amcache != NULL)
        hilbert_set_overhangs(tree->index->rd_amcache, &meta.overhangs);
}

/* The cached bounds may be old. If they are enough, so are those of every later raise. */
void hilbert_admit_overhang(HilbertTree *tree, const double *needed) {
    Assert(hilbert_no_page_is_locked());
    Assert(tree->config.features & HC_FEATURE_CHECKED_VERTICES);

    bool overhangs = false;
    bool exceeds = false;

    for (int i = 0; i < tree->columns.count; i++) {
        overhangs |= needed[i] > 0;
        exceeds |= needed[i] > tree->columns.key[i].overhang;
    }
    if (unlikely(exceeds))
        raise_bounds(tree, needed);
    for (uint32 earlier = 0; overhangs && earlier < tree->overhang_raises; earlier++)
        CheckForSerializableConflictIn(tree->index, NULL, lock_target(earlier));
}
