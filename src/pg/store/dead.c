#include "pg/store/dead.h"

#include "access/gist_private.h"
#include "access/visibilitymap.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "pg/store/change.h"
#include "pg/store/compact.h"

bool hilbert_probe_row(DeadProbe *probe, const hc_tid *tid) {
    ItemPointerData row;
    SnapshotData not_dead = {0};
    bool call_again = false, all_dead = false;

    memcpy(&row, tid, sizeof row);
    if (VM_ALL_VISIBLE(probe->heap, ItemPointerGetBlockNumber(&row), &probe->map_buffer))
        return false;
    if (probe->fetch == NULL) {
        probe->fetch = table_index_fetch_begin(probe->heap);
        probe->slot = table_slot_create(probe->heap, NULL);
    }
    CHECK_FOR_INTERRUPTS();
    InitNonVacuumableSnapshot(not_dead, GlobalVisTestFor(probe->heap));
    bool found =
        table_index_fetch_tuple(probe->fetch, &row, &not_dead, probe->slot, &call_again, &all_dead);
    ExecClearTuple(probe->slot);
    return !found && all_dead;
}

/* Steps by the golden ratio, so that any few calls in a row are spread evenly. */
int hilbert_pick(int count) {
    static uint32 turn;

    turn += 0x9E3779B9;
    return (int)((uint64)turn * count >> 32);
}

void hilbert_probe_end(DeadProbe *probe) {
    if (BufferIsValid(probe->map_buffer))
        ReleaseBuffer(probe->map_buffer);
    if (probe->fetch != NULL) {
        ExecDropSingleTupleTableSlot(probe->slot);
        table_index_fetch_end(probe->fetch);
    }
}

bool hilbert_marks_hold_for(Snapshot snapshot) {
    /* A parallel worker may have started after the promotion, and its snapshot before. */
    return !TransactionStartedDuringRecovery() &&
           !(IsMVCCSnapshot(snapshot) && snapshot->takenDuringRecovery);
}

void hilbert_drop_marked(hc_matches *entries, int marked) {
    int ordinary = 0;
    int kept = 0;

    for (int i = 0; i < entries->count; i++) {
        if (entries->slot[i] < marked)
            continue;
        ordinary += i < entries->ordinary;
        entries->tid[kept] = entries->tid[i];
        entries->slot[kept++] = entries->slot[i];
    }
    entries->ordinary = ordinary;
    entries->count = kept;
}

/* A leaf that is locked exclusively, and those of its entries that are to go or be marked. */
typedef struct {
    Buffer buffer;
    hc_page_info info;
    hc_matches entries;
    bool slots[HC_MAX_ENTRIES];
    int count;
} DeadSlots;

static bool may_have_standbys(Relation index) {
    return RelationNeedsWAL(index) && XLogStandbyInfoActive();
}

/*
 * The newest transaction that deleted one of the rows. There is none for rows that were never
 * committed, or whose pruning has warned standbys already. The table wants their entries to exist,
 * which the leaf's lock ensures.
 */
static TransactionId conflict_horizon(Relation index, Relation heap, const DeadSlots *dead) {
    TM_IndexDelete rows[HC_MAX_ENTRIES];
    TM_IndexStatus status[HC_MAX_ENTRIES];
    TM_IndexDeleteOp request = {.irel = index,
                                .iblknum = BufferGetBlockNumber(dead->buffer),
                                .deltids = rows,
                                .status = status};

    for (int i = 0; i < dead->entries.count; i++) {
        int slot = dead->entries.slot[i];
        int id = request.ndeltids;

        if (!dead->slots[slot])
            continue;
        memcpy(&rows[id].tid, &dead->entries.tid[i], sizeof rows[id].tid);
        rows[id].id = (int16)id;
        status[id] =
            (TM_IndexStatus){.idxoffnum = (OffsetNumber)(slot + 1), .knowndeletable = true};
        request.ndeltids++;
    }
    return table_index_delete_tuples(heap, &request);
}

/*
 * Makes a standby wait for, or cancel, the snapshots that can still see one of the rows (invariant
 * 15). Generic WAL has no such record; GiST's for a reused page does just this, and touches no
 * page.
 */
static void warn_standbys(Relation index, Relation heap, const DeadSlots *dead) {
    TransactionId newest = conflict_horizon(index, heap, dead);

    if (!TransactionIdIsNormal(newest))
        return;

    FullTransactionId next = ReadNextFullTransactionId();
    uint32 age = XidFromFullTransactionId(next) - newest;
    log_snapshot_conflict(index, heap, BufferGetBlockNumber(dead->buffer),
                          FullTransactionIdFromU64(U64FromFullTransactionId(next) - age));
}

static int compare_tids(const void *a, const void *b) {
    return memcmp(a, b, sizeof(hc_tid));
}

/* Returns false, with nothing locked, if the leaf has none of the entries for certain. */
static bool lock_slots(HilbertTree *tree, const DeadEntries *found, DeadSlots *dead) {
    bool offsets[UINT8_MAX + 1] = {0};

    qsort(found->tid, found->count, sizeof *found->tid, compare_tids);
    for (int i = 0; i < found->count; i++)
        offsets[(uint8)found->tid[i].offset] = true;
    dead->buffer = hilbert_lock_block(tree, found->leaf, BUFFER_LOCK_EXCLUSIVE);
    dead->count = dead->entries.count = 0;

    Page page = BufferGetPage(dead->buffer);
    if (hc_page_stamp(page) == found->stamp &&
        hilbert_describe_block(tree, dead->buffer, &dead->info) && dead->info.level == 0)
        hilbert_leaf_entries(tree, found->leaf, page, &dead->entries);
    for (int i = 0; i < dead->entries.count; i++) {
        const hc_tid *tid = &dead->entries.tid[i];
        bool is_dead = offsets[(uint8)tid->offset] &&
                       bsearch(tid, found->tid, found->count, sizeof *tid, compare_tids);

        dead->slots[dead->entries.slot[i]] = is_dead;
        dead->count += is_dead;
    }
    if (dead->count == 0)
        UnlockReleaseBuffer(dead->buffer);
    return dead->count > 0;
}

/* Beyond this share of a leaf, plucking entries logs about as much as writing it in order. */
#define PLUCKED_SHARE 0.25

/* These two unlock the leaf. */
static void remove_slots(HilbertTree *tree, const DeadSlots *dead) {
    Page page = BufferGetPage(dead->buffer);
    PGAlignedBlock image;

    hilbert_follow_segments(tree);
    if (dead->count <= dead->info.count * PLUCKED_SHARE)
        hc_leaf_pluck(&tree->config, page, dead->slots, image.data);
    else
        hilbert_require(
            tree, BufferGetBlockNumber(dead->buffer),
            hc_leaf_remove(&tree->config, page, dead->slots, image.data, hilbert_workspace()));
    hilbert_change_pages(tree->index, &(PageChange){dead->buffer, image.data, NULL}, 1);
    UnlockReleaseBuffer(dead->buffer);
    if (dead->count == dead->info.count)
        hilbert_hide_if_empty(tree, &dead->info.low);
}

static void mark_slots(HilbertTree *tree, const DeadSlots *dead) {
    PGAlignedBlock image;

    hc_leaf_mark(&tree->config, BufferGetPage(dead->buffer), dead->slots, image.data);
    hilbert_change_pages(tree->index, &(PageChange){dead->buffer, image.data, NULL}, 1);
    UnlockReleaseBuffer(dead->buffer);
}

/*
 * Whether the whole leaf is dead, and no standby can see any of its rows. Asking reads each row's
 * page again, which pays only where later scans can then pass the leaf by.
 */
static bool can_be_emptied(Relation index, Relation heap, DeadSlots *dead) {
    for (int slot = hc_leaf_marked(BufferGetPage(dead->buffer)) - 1; slot >= 0; slot--) {
        dead->count += !dead->slots[slot];
        dead->slots[slot] = true;
    }
    return dead->count == dead->info.count &&
           !TransactionIdIsNormal(conflict_horizon(index, heap, dead));
}

void hilbert_retire_dead(HilbertTree *tree, Relation heap, const DeadEntries *found) {
    DeadSlots dead;

    if (!lock_slots(tree, found, &dead))
        return;
    if (!may_have_standbys(tree->index) || can_be_emptied(tree->index, heap, &dead))
        remove_slots(tree, &dead);
    else
        mark_slots(tree, &dead);
}

/* Marked rows are tried like the others: after a promotion, a snapshot may still see one. */
bool hilbert_probe_leaf(DeadProbe *probe, HilbertTree *tree, Buffer leaf, int sampled) {
    int marked = hc_leaf_marked(BufferGetPage(leaf));
    hc_matches entries;
    DeadEntries found = {BufferGetBlockNumber(leaf), hc_page_stamp(BufferGetPage(leaf)), 0,
                         entries.tid};
    DeadSlots dead;

    hilbert_leaf_entries(tree, found.leaf, BufferGetPage(leaf), &entries);
    UnlockReleaseBuffer(leaf);

    bool suspect = sampled >= entries.count;
    for (int i = 0; i < sampled && !suspect; i++) {
        int tried = hilbert_pick(entries.count);

        suspect = entries.slot[tried] >= marked && hilbert_probe_row(probe, &entries.tid[tried]);
    }
    for (int i = 0; i < entries.count; i++) {
        if ((suspect || entries.slot[i] < marked) && hilbert_probe_row(probe, &entries.tid[i]))
            found.tid[found.count++] = entries.tid[i];
    }
    if (found.count > 0 && lock_slots(tree, &found, &dead)) {
        if (may_have_standbys(tree->index))
            warn_standbys(tree->index, probe->heap, &dead);
        remove_slots(tree, &dead);
    }
    return found.count > 0;
}
