#include "pg/nodes/heap_fetch.h"

#include "access/heapam.h"
#include "access/xact.h"
#include "pgstat.h"
#include "storage/predicate.h"
#include "utils/snapmgr.h"

#include "pg/search/dead_entries.h"

static void pin_page(ScanNode *node, const hc_tid *tid) {
    Relation heap = node->css.ss.ss_currentRelation;

    if (BufferIsValid(node->buffer)) {
        if (BufferGetBlockNumber(node->buffer) == hilbert_block_of(tid))
            return;
        ReleaseBuffer(node->buffer);
        node->buffer = InvalidBuffer;
    }
    node->buffer = hilbert_read_block(heap, hilbert_block_of(tid));
    hilbert_prefetch_row(&node->search->prefetch, BufferGetPage(node->buffer), tid);
    heap_page_prune_opt(heap, node->buffer);
}

/* What the heap's own index fetch does, but the page is pinned by its remembered buffer. */
static bool fetch_from_heap(ScanNode *node, ItemPointer tid, bool *all_dead) {
    TupleTableSlot *slot = node->css.ss.ss_ScanTupleSlot;
    HeapTuple row = &((BufferHeapTupleTableSlot *)slot)->base.tupdata;

    Assert(TTS_IS_BUFFERTUPLE(slot));
    pin_page(node, (const hc_tid *)tid);
    LockBuffer(node->buffer, BUFFER_LOCK_SHARE);
    bool is_visible = heap_hot_search_buffer(tid, node->css.ss.ss_currentRelation, node->buffer,
                                             node->search->request.snapshot, row, all_dead, true);
    LockBuffer(node->buffer, BUFFER_LOCK_UNLOCK);
    if (is_visible)
        ExecStoreBufferHeapTuple(row, slot, node->buffer);
    return is_visible;
}

bool hilbert_fetch_row(ScanNode *node, const Candidate *candidate) {
    ItemPointerData tid;
    bool all_dead = false;

    /* An MVCC snapshot sees one version of a row at most, and never a new row under a reused TID.
     */
    Assert(IsMVCCSnapshot(node->search->request.snapshot));
    memcpy(&tid, &candidate->tid, sizeof tid);
    InstrCountTuples2(node, 1);
    node->holds_row = true;
    if (node->fetch == NULL
            ? fetch_from_heap(node, &tid, &all_dead)
            : table_index_fetch_tuple(node->fetch, &tid, node->search->request.snapshot,
                                      node->css.ss.ss_ScanTupleSlot, &(bool){false}, &all_dead)) {
        pgstat_count_heap_fetch(node->index);
        return true;
    }
    if (all_dead)
        hilbert_note_dead(node->search, candidate);
    return false;
}

/* Returns false if the entry does not tell all of the node's columns. */
static bool restore_values(ScanNode *node, const Candidate *candidate, TupleTableSlot *slot) {
    const HilbertColumns *columns = &node->search->tree.columns;
    const int16 *attributes = node->index->rd_index->indkey.values;
    Datum values[INDEX_MAX_KEYS];
    bool isnull[INDEX_MAX_KEYS];

    if (candidate->box == NULL)
        return false;
    if ((node->entry_columns & columns->in_payload) != 0 &&
        (candidate->payload == NULL ||
         !hilbert_unpack_payload(node->index, columns, candidate->payload, values, isnull,
                                 node->unpacked)))
        return false;
    for (uint32 left = node->entry_columns; left != 0; left &= left - 1) {
        int i = pg_rightmost_one_pos32(left);

        if (!(columns->in_payload >> i & 1)) {
            const HilbertColumn *column = &columns->key[i];
            hc_kind kind = hilbert_kind_of(column, candidate->box, candidate->kind);

            values[i] = 0;
            isnull[i] = kind == HC_NULL;
            if (!isnull[i] && !hilbert_restore(column, candidate->box + column->first, kind,
                                               &node->restored[i], &values[i]))
                return false;
        }
        slot->tts_values[attributes[i] - 1] = values[i];
        slot->tts_isnull[attributes[i] - 1] = isnull[i];
    }
    return true;
}

/* Nothing reads the slot's other columns: see choose_entry_columns in scan_exec.c. */
static bool store_entry(ScanNode *node, const Candidate *candidate) {
    TupleTableSlot *slot = ExecClearTuple(node->css.ss.ss_ScanTupleSlot);

    if (node->holds_row)
        memset(slot->tts_isnull, true, slot->tts_tupleDescriptor->natts);
    node->holds_row = false;
    if (node->entry_columns != 0 && !restore_values(node, candidate, slot))
        return false;
    ExecStoreVirtualTuple(slot);
    /* In the place of the lock that a fetch takes on the row. */
    if (IsolationIsSerializable())
        PredicateLockPage(node->css.ss.ss_currentRelation, hilbert_block_of(&candidate->tid),
                          node->search->request.snapshot);
    return true;
}

bool hilbert_load_row(ScanNode *node, const Candidate *candidate) {
    Assert(!candidate->is_visible || node->search->request.is_index_only);
    return (candidate->is_visible && store_entry(node, candidate)) ||
           hilbert_fetch_row(node, candidate);
}

void hilbert_release_row(ScanNode *node) {
    ExecClearTuple(node->css.ss.ss_ScanTupleSlot);
    if (BufferIsValid(node->buffer))
        ReleaseBuffer(node->buffer);
    node->buffer = InvalidBuffer;
    if (node->fetch != NULL)
        table_index_fetch_reset(node->fetch);
}
