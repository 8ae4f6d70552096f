#include "pg/store/dead.h"

#include "access/gist_private.h"
#include "access/visibilitymap.h"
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

bool hilbert_probe_leaf(DeadProbe *probe, HilbertTree *tree, Buffer leaf, int sampled) {
    hc_matches entries;
    DeadEntries dead = {BufferGetBlockNumber(leaf), hc_page_stamp(BufferGetPage(leaf)), 0,
                        entries.tid};

    hilbert_leaf_entries(tree, dead.leaf, BufferGetPage(leaf), &entries);
    UnlockReleaseBuffer(leaf);

    bool suspect = sampled == 0 || sampled >= entries.count;
    for (int i = 0; i < sampled && !suspect; i++)
        suspect = hilbert_probe_row(probe, &entries.tid[hilbert_pick(entries.count)]);
    for (int i = 0; i < entries.count && suspect; i++) {
        if (hilbert_probe_row(probe, &entries.tid[i]))
            dead.tid[dead.count++] = entries.tid[i];
    }
    if (dead.count > 0)
        hilbert_remove_dead(tree, probe->heap, &dead);
    return dead.count > 0;
}

void hilbert_probe_end(DeadProbe *probe) {
    if (BufferIsValid(probe->map_buffer))
        ReleaseBuffer(probe->map_buffer);
    if (probe->fetch != NULL) {
        ExecDropSingleTupleTableSlot(probe->slot);
        table_index_fetch_end(probe->fetch);
    }
}

/*
 * Makes a standby wait for, or cancel, the snapshots that can still see one of these rows
 * (invariant 15). The table wants their entries to exist, so the leaf is locked. Generic WAL has
 * no such record; GiST's for a reused page does just this, and touches no page.
 */
static void warn_standbys(Relation index, Relation heap, BlockNumber leaf, const hc_tid *tids,
                          int count) {
    TM_IndexDelete rows[HC_MAX_ENTRIES];
    TM_IndexStatus status[HC_MAX_ENTRIES];
    TM_IndexDeleteOp request = {
        .irel = index, .iblknum = leaf, .ndeltids = count, .deltids = rows, .status = status};

    for (int i = 0; i < count; i++) {
        memcpy(&rows[i].tid, &tids[i], sizeof rows[i].tid);
        rows[i].id = (int16)i;
        status[i] = (TM_IndexStatus){.idxoffnum = (OffsetNumber)(i + 1), .knowndeletable = true};
    }
    /* There is none for rows that were never committed, or whose pruning has warned already. */
    TransactionId newest = table_index_delete_tuples(heap, &request);
    if (!TransactionIdIsNormal(newest))
        return;

    FullTransactionId next = ReadNextFullTransactionId();
    uint32 age = XidFromFullTransactionId(next) - newest;
    log_snapshot_conflict(index, heap, leaf,
                          FullTransactionIdFromU64(U64FromFullTransactionId(next) - age));
}

static int compare_tids(const void *a, const void *b) {
    return memcmp(a, b, sizeof(hc_tid));
}

/* Marks the slots of the dead entries, and moves their TIDs to the front. Returns their number. */
static int find_slots(const DeadEntries *dead, hc_matches *entries, bool *slots) {
    bool offsets[UINT8_MAX + 1] = {0};
    int found = 0;

    qsort(dead->tid, dead->count, sizeof *dead->tid, compare_tids);
    for (int i = 0; i < dead->count; i++)
        offsets[(uint8)dead->tid[i].offset] = true;
    for (int i = 0; i < entries->count; i++) {
        const hc_tid *tid = &entries->tid[i];

        slots[entries->slot[i]] = offsets[(uint8)tid->offset] &&
                                  bsearch(tid, dead->tid, dead->count, sizeof *tid, compare_tids);
        if (slots[entries->slot[i]])
            entries->tid[found++] = *tid;
    }
    return found;
}

/* Beyond this share of a leaf, plucking entries logs about as much as writing it in order. */
#define PLUCKED_SHARE 0.25

void hilbert_remove_dead(HilbertTree *tree, Relation heap, const DeadEntries *dead) {
    Buffer leaf = hilbert_lock_block(tree, dead->leaf, BUFFER_LOCK_EXCLUSIVE);
    Page page = BufferGetPage(leaf);
    bool slots[HC_MAX_ENTRIES];
    PGAlignedBlock image;
    hc_matches entries;
    hc_page_info info;
    int found = 0;

    if (hc_page_stamp(page) == dead->stamp && hilbert_describe_block(tree, leaf, &info) &&
        info.level == 0) {
        hilbert_leaf_entries(tree, dead->leaf, page, &entries);
        found = find_slots(dead, &entries, slots);
    }
    if (found > 0) {
        if (found <= info.count * PLUCKED_SHARE)
            hc_leaf_pluck(&tree->config, page, slots, image.data);
        else
            hilbert_require(
                tree, dead->leaf,
                hc_leaf_remove(&tree->config, page, slots, image.data, hilbert_workspace()));
        if (RelationNeedsWAL(tree->index) && XLogStandbyInfoActive())
            warn_standbys(tree->index, heap, dead->leaf, entries.tid, found);
        hilbert_change_pages(tree->index, &(PageChange){leaf, image.data, NULL}, 1);
    }
    UnlockReleaseBuffer(leaf);
    if (found > 0 && found == info.count)
        hilbert_hide_if_empty(tree, &info.low);
}
