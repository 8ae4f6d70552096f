#include "pg/store/segments.h"

#include "access/tableam.h"
#include "access/visibilitymap.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "pg/store/axis_scale.h"
#include "pg/store/change.h"
#include "pg/store/locks.h"

#define TRIED_ROWS 4

/* Locks the leaf that lies about that share of the way through the tree. */
static Buffer lock_leaf_at(HilbertTree *tree, double share) {
    hc_visit visit;

    hc_visit_root(NULL, &visit);
    for (;;) {
        hc_page_info info;
        hc_visit from;
        hc_match match;

        CHECK_FOR_INTERRUPTS();
        Buffer buffer = hilbert_visit(tree, &visit, BUFFER_LOCK_SHARE, &match);
        if (!BufferIsValid(buffer)) {
            hc_visit_root(NULL, &visit);
            continue;
        }
        hc_page_describe(&tree->config, BufferGetPage(buffer), &info);
        if (info.level == 0)
            return buffer;
        int slot = Min((int)(share * info.count), info.count - 1);

        share = share * info.count - slot;
        hc_visit_root(NULL, &from);
        from.block = visit.block;
        hc_inner_follow(&tree->config, BufferGetPage(buffer), &from, slot, &visit);
        UnlockReleaseBuffer(buffer);
    }
}

static bool is_live(Relation heap, uint64 number, Buffer *map_buffer) {
    SnapshotData dirty;
    ItemPointerData tid;

    CHECK_FOR_INTERRUPTS();
    InitDirtySnapshot(dirty);
    ItemPointerSet(&tid, (BlockNumber)(number >> 16), (OffsetNumber)number);
    return ItemPointerIsValid(&tid) &&
           (VM_ALL_VISIBLE(heap, ItemPointerGetBlockNumber(&tid), map_buffer) ||
            table_index_fetch_tuple_check(heap, &tid, &dirty, NULL));
}

/* Of the values from `first` on, which are one leaf's. A few rows stand for all if they agree. */
static void drop_deleted(Relation heap, hc_axis_sample *sample, int first, Buffer *map_buffer) {
    int end = sample->count;
    int tries = Min(end - first, TRIED_ROWS);
    int live = 0;

    for (int i = 0; i < tries; i++)
        live += is_live(heap, sample->tids[first + (2 * i + 1) * (end - first) / (2 * tries)],
                        map_buffer);
    if (live == tries)
        return;
    sample->count = first;
    for (int i = first; i < end && live > 0; i++) {
        if (is_live(heap, sample->tids[i], map_buffer))
            sample->values[sample->count++] = sample->values[i];
    }
}

/* Deleted rows would make a rolling table look as wide as all that it has held since a VACUUM. */
static void sample_axis(HilbertTree *tree, Relation heap, hc_axis_sample *sample) {
    const double golden_ratio = 0.618;
    BlockNumber last = InvalidBlockNumber;
    Buffer map_buffer = InvalidBuffer;

    sample->blocks = RelationGetNumberOfBlocks(tree->index);
    sample->count = 0;
    for (int leaf = 0; leaf < HC_SAMPLED_LEAVES; leaf++) {
        /* Even steps could fall on the same link of each inner page. */
        double step = leaf + fmod(0.5 + leaf * golden_ratio, 1);
        Buffer buffer = lock_leaf_at(tree, step / HC_SAMPLED_LEAVES);
        int first = sample->count;

        if (BufferGetBlockNumber(buffer) != last)
            hc_axis_sample_add(&tree->config, BufferGetPage(buffer), sample);
        last = BufferGetBlockNumber(buffer);
        UnlockReleaseBuffer(buffer);
        drop_deleted(heap, sample, first, &map_buffer);
    }
    if (BufferIsValid(map_buffer))
        ReleaseBuffer(map_buffer);
}

/* Someone else may have done it since the sample was taken, and then nothing changes. */
static void extend_axis(HilbertTree *tree, Relation heap, int axis, const hc_entry *labelled) {
    hc_axis_sample sample;
    hc_axis axes[HC_MAX_DIMS];
    PGAlignedBlock image;
    hc_meta meta;

    hilbert_describe_axes(tree, axes);
    sample.axis = axis;
    sample_axis(tree, heap, &sample);

    Buffer buffer = hilbert_lock_meta(tree, BUFFER_LOCK_EXCLUSIVE, &meta);

    if (hc_axis_extend(&meta, axes, labelled, &sample)) {
        hc_meta_write(&meta, image.data);
        hilbert_change_pages(tree->index, &(PageChange){buffer, image.data, NULL}, 1);
    } else if (hc_axis_without_segment(&meta.config.order, labelled) == axis) {
        hilbert_corrupt(tree->index, HC_META_BLOCK, HC_BAD_META);
    }
    UnlockReleaseBuffer(buffer);
}

void hilbert_admit_entry(HilbertTree *tree, Relation heap, const hc_entry *labelled) {
    Assert(hilbert_no_page_is_locked());

    const hc_order *order = &tree->config.order;

    if (!hc_needs_segments(&tree->config) || likely(hc_axis_without_segment(order, labelled) < 0))
        return;
    for (;;) {
        hilbert_follow_segments(tree);
        int axis = hc_axis_without_segment(order, labelled);

        if (axis < 0)
            return;
        extend_axis(tree, heap, axis, labelled);
    }
}
