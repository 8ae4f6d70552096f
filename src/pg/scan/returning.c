#include "pg/scan/returning.h"

#include "access/htup_details.h"
#include "access/itup.h"
#include "access/visibilitymap.h"

#include "pg/scan/visit.h"

/* The executor is done with a tuple before it asks for the next. */
struct Returning {
    Buffer map_buffer;
    IndexTuple null_tuple;
    HeapTuple row_tuple; /* the last value that came from the table, of any size */
    struct {
        IndexTupleData header;
        Restored value;
    } value_tuple;
};

void hilbert_returning_start(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    MemoryContext caller = MemoryContextSwitchTo(state->context);
    Returning *returning = palloc0(sizeof *returning);

    scan->xs_itupdesc = scan->xs_hitupdesc = RelationGetDescr(scan->indexRelation);
    returning->null_tuple = index_form_tuple(scan->xs_itupdesc, &(Datum){0}, &(bool){true});
    returning->value_tuple.header.t_info = sizeof returning->value_tuple | INDEX_VAR_MASK;
    state->returning = returning;
    MemoryContextSwitchTo(caller);
}

bool hilbert_is_all_visible(IndexScanDesc scan, const hc_tid *tid) {
    const HilbertScan *state = scan->opaque;

    return VM_ALL_VISIBLE(scan->heapRelation, ItemPointerGetBlockNumber((ItemPointer)tid),
                          &state->returning->map_buffer);
}

void hilbert_returning_load(IndexScanDesc scan, const void *leaf) {
    HilbertScan *state = scan->opaque;
    Found *found = state->found;

    if (state->judged || state->tree.column.type->restore != NULL)
        hilbert_read_boxes(state, leaf);
    for (int i = 0; i < found->matches.count; i++)
        found->all_visible[found->matches.slot[i]] =
            hilbert_is_all_visible(scan, &found->matches.tid[i]);
}

static bool see_row(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    const hc_tid *tid = (const hc_tid *)&scan->xs_heaptid;
    RowState row = hilbert_rows_fetch(state->rows, tid);

    if (row == ROW_DEAD)
        hilbert_note_dead(scan, tid, state->returned);
    return row == ROW_VISIBLE;
}

static bool return_row(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    Returning *returning = state->returning;
    bool isnull;

    if (!see_row(scan))
        return false;
    Datum value = hilbert_rows_value(state->rows, &isnull);
    MemoryContext caller = MemoryContextSwitchTo(state->context);

    if (returning->row_tuple != NULL)
        heap_freetuple(returning->row_tuple);
    returning->row_tuple = NULL;
    scan->xs_hitup = returning->row_tuple = heap_form_tuple(scan->xs_hitupdesc, &value, &isnull);
    MemoryContextSwitchTo(caller);
    return true;
}

bool hilbert_return_entry(IndexScanDesc scan, const double *box, hc_kind kind, bool visible) {
    HilbertScan *state = scan->opaque;
    const HilbertColumn *column = &state->tree.column;
    Returning *returning = state->returning;

    if (column->type->restore == NULL ? !scan->xs_recheck : kind == HC_NULL)
        scan->xs_itup = returning->null_tuple;
    else if (hilbert_restore(column, box, kind, &returning->value_tuple.value))
        scan->xs_itup = &returning->value_tuple.header;
    else
        return return_row(scan);
    scan->xs_hitup = NULL;
    return visible || see_row(scan);
}

bool hilbert_return_found(IndexScanDesc scan, int place) {
    const HilbertScan *state = scan->opaque;
    const Found *found = state->found;

    if (state->tree.column.type->restore == NULL)
        return hilbert_return_entry(scan, NULL, HC_ORDINARY, found->all_visible[place]);
    return hilbert_return_entry(scan, hilbert_found_box(state, place), found->kinds[place],
                                found->all_visible[place]);
}

void hilbert_returning_end(Returning *returning) {
    if (BufferIsValid(returning->map_buffer))
        ReleaseBuffer(returning->map_buffer);
    if (returning->row_tuple != NULL)
        heap_freetuple(returning->row_tuple);
    pfree(returning->null_tuple);
    pfree(returning);
}
