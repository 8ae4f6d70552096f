#include "pg/store/summary.h"

#include "pg/store/change.h"

void hilbert_measure(HilbertTree *tree, hc_summary *summary) {
    hc_position first = {{0}};
    Buffer buffer = hilbert_descend(tree, &first, HC_MAX_LEVELS, BUFFER_LOCK_SHARE);

    hc_summary_begin(&tree->config, BufferGetPage(buffer), summary);
    UnlockReleaseBuffer(buffer);
    for (int level = 1; level < (int)summary->height; level++) {
        HilbertWalk walk = hilbert_walk_level(level);

        while ((buffer = hilbert_walk(tree, &walk, BUFFER_LOCK_SHARE)) != InvalidBuffer) {
            hc_summary_add(&tree->config, BufferGetPage(buffer), summary);
            UnlockReleaseBuffer(buffer);
            vacuum_pause();
        }
    }
    summary->blocks = RelationGetNumberOfBlocks(tree->index);
}

void hilbert_refresh_summary(HilbertTree *tree) {
    hc_summary summary;
    PGAlignedBlock image;
    hc_meta meta;

    hilbert_measure(tree, &summary);

    /* The order may have been fitted meanwhile, and an overhang raised. */
    Buffer buffer = hilbert_lock_meta(tree, BUFFER_LOCK_EXCLUSIVE, &meta);
    meta.summary = summary;
    hc_meta_write(&meta, image.data);
    hilbert_change_pages(tree->index, &(PageChange){buffer, image.data, NULL}, 1);
    UnlockReleaseBuffer(buffer);
}
