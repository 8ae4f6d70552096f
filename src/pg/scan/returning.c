/*
 * Index-only scans.
 *
 * The executor trusts a TID whose heap page is all-visible. That is wrong if VACUUM removed the
 * row after we read its entry, and pins cannot stop VACUUM on a standby. So we return only TIDs
 * known to be visible: the page was all-visible while the entry was still in its leaf, or we have
 * seen the row. Our snapshot then keeps it from being removed.
 */
#include "pg/scan/scan.h"

#include "access/itup.h"
#include "access/tableam.h"
#include "access/visibilitymap.h"
#include "executor/tuptable.h"

struct Returning {
    Buffer map_buffer;
    TupleTableSlot *slot;
    IndexTuple null_tuple, value_tuple;
    double *boxes; /* of the current matches; NULL if the type cannot be restored */
    uint8 kinds[HC_MAX_ENTRIES];
    bool all_visible[HC_MAX_ENTRIES];
};

void hilbert_returning_start(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    const HilbertType *type = state->tree.column.type;
    MemoryContext caller = MemoryContextSwitchTo(state->context);
    Returning *returning = palloc0(sizeof *returning);
    double blank[HC_MAX_COLUMNS] = {0};
    Datum value = PointerGetDatum(blank);

    scan->xs_itupdesc = RelationGetDescr(scan->indexRelation);
    returning->slot = table_slot_create(scan->heapRelation, NULL);
    /* A type that cannot be restored gets here only for queries that need no column. */
    returning->null_tuple = index_form_tuple(scan->xs_itupdesc, &value, &(bool){true});
    if (type->restore != NULL) {
        returning->value_tuple = index_form_tuple(scan->xs_itupdesc, &value, &(bool){false});
        returning->boxes = palloc(sizeof(double) * 2 * type->dims * HC_MAX_ENTRIES);
    }
    state->returning = returning;
    MemoryContextSwitchTo(caller);
}

static bool is_all_visible(IndexScanDesc scan, Returning *returning, const void *tid) {
    return VM_ALL_VISIBLE(scan->heapRelation, ItemPointerGetBlockNumber((ItemPointer)tid),
                          &returning->map_buffer);
}

void hilbert_returning_load(IndexScanDesc scan, const void *leaf) {
    HilbertScan *state = scan->opaque;
    Returning *returning = state->returning;

    if (returning->boxes != NULL)
        hc_leaf_boxes(&state->tree.config, leaf, state->matches, returning->boxes,
                      returning->kinds);
    for (int i = 0; i < state->matches->count; i++)
        returning->all_visible[i] = is_all_visible(scan, returning, &state->matches->tid[i]);
}

static bool is_row_visible(IndexScanDesc scan, Returning *returning) {
    ItemPointerData tid = scan->xs_heaptid;
    bool call_again = false;
    bool visible = table_index_fetch_tuple(scan->xs_heapfetch, &tid, scan->xs_snapshot,
                                           returning->slot, &call_again, NULL);

    ExecClearTuple(returning->slot);
    return visible;
}

/* `box` is NULL for a null. The executor is done with a tuple before it asks for the next. */
static void set_tuple(IndexScanDesc scan, const double *box) {
    HilbertScan *state = scan->opaque;
    IndexTuple tuple = box != NULL ? state->returning->value_tuple : state->returning->null_tuple;

    if (box != NULL)
        state->tree.column.type->restore(box,
                                         (char *)tuple + IndexInfoFindDataOffset(tuple->t_info));
    scan->xs_itup = tuple;
}

bool hilbert_return_match(IndexScanDesc scan, int match) {
    HilbertScan *state = scan->opaque;
    Returning *returning = state->returning;
    bool has_value = returning->boxes != NULL && returning->kinds[match] != HC_NULL;

    set_tuple(scan, has_value ? returning->boxes + (size_t)match * 2 * state->tree.config.order.dims
                              : NULL);
    return returning->all_visible[match] || is_row_visible(scan, returning);
}

/* The entry comes from a copy of its leaf. If the stamp is unchanged, it is still in the leaf. */
bool hilbert_return_entry(IndexScanDesc scan, const double *box, hc_kind kind, BlockNumber leaf,
                          uint32 stamp) {
    HilbertScan *state = scan->opaque;
    Returning *returning = state->returning;
    bool visible = is_all_visible(scan, returning, &scan->xs_heaptid);

    if (visible) {
        Buffer buffer = hilbert_lock_block(&state->tree, leaf, BUFFER_LOCK_SHARE);

        visible = hc_page_stamp(BufferGetPage(buffer)) == stamp;
        UnlockReleaseBuffer(buffer);
    }
    set_tuple(scan, returning->boxes != NULL && kind != HC_NULL ? box : NULL);
    return visible || is_row_visible(scan, returning);
}

void hilbert_returning_end(Returning *returning) {
    if (BufferIsValid(returning->map_buffer))
        ReleaseBuffer(returning->map_buffer);
    ExecDropSingleTupleTableSlot(returning->slot);
    if (returning->boxes != NULL) {
        pfree(returning->boxes);
        pfree(returning->value_tuple);
    }
    pfree(returning->null_tuple);
    pfree(returning);
}
