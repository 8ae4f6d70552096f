#include "pg/scan/returning.h"

#include "access/htup_details.h"
#include "access/visibilitymap.h"

#include "pg/scan/tuples.h"
#include "pg/scan/verdicts.h"
#include "pg/scan/visit.h"

/* The executor is done with a tuple before it asks for the next. */
struct Returning {
    Buffer map_buffer;
    uint32 restored, blank; /* a bit for each key column that comes from its box, or is left NULL */
    IndexTuple null_tuple;
    HeapTuple row_tuple; /* the last values that came from the table, of any size */
    TupleMaker *maker;   /* NULL for a lone column, whose value is restored in place */
    struct {
        IndexTupleData header;
        Restored value;
    } tuple;
};

void hilbert_returning_start(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    const HilbertColumns *columns = &state->tree.columns;
    MemoryContext caller = MemoryContextSwitchTo(state->context);
    Returning *returning = palloc0(sizeof *returning);
    bool isnull[INDEX_MAX_KEYS];

    scan->xs_itupdesc = scan->xs_hitupdesc = RelationGetDescr(scan->indexRelation);
    memset(isnull, true, sizeof isnull);
    returning->null_tuple = index_form_tuple(scan->xs_itupdesc, (Datum[INDEX_MAX_KEYS]){0}, isnull);
    if (scan->xs_itupdesc->natts > 1) {
        returning->maker = palloc(sizeof *returning->maker);
        hilbert_tuples_begin(returning->maker, scan->xs_itupdesc, columns);
    }
    returning->tuple.header.t_info = sizeof returning->tuple | INDEX_VAR_MASK;
    for (int i = 0; i < columns->count; i++) {
        if (columns->key[i].restorable)
            returning->restored |= 1U << i;
        else if (!(columns->in_payload >> i & 1))
            returning->blank |= 1U << i;
    }
    state->returning = returning;
    MemoryContextSwitchTo(caller);
}

bool hilbert_returns_box_alone(const HilbertScan *state) {
    return state->returning->restored != 0 && state->tree.columns.in_payload == 0;
}

bool hilbert_rechecks_by_row(const HilbertScan *state) {
    return state->returning->blank != 0;
}

static bool reads_entries(const HilbertScan *state) {
    return state->returning->restored != 0 || state->tree.columns.in_payload != 0;
}

bool hilbert_is_all_visible(IndexScanDesc scan, const hc_tid *tid) {
    const HilbertScan *state = scan->opaque;

    return VM_ALL_VISIBLE(scan->heapRelation, ItemPointerGetBlockNumber((ItemPointer)tid),
                          &state->returning->map_buffer);
}

void hilbert_returning_load(IndexScanDesc scan, const void *leaf) {
    HilbertScan *state = scan->opaque;
    Found *found = state->found;

    if (hilbert_needs_judging(state) || reads_entries(state))
        hilbert_read_boxes(state, leaf);
    for (int i = 0; i < found->matches.count; i++)
        found->all_visible[found->matches.slot[i]] =
            hilbert_is_all_visible(scan, &found->matches.tid[i]);
}

static bool see_row(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    const hc_tid *tid = (const hc_tid *)&scan->xs_heaptid;
    RowState row = hilbert_fetch_row(state->rows, tid);

    if (row == ROW_DEAD)
        hilbert_note_dead(scan, tid, state->returned);
    return row == ROW_VISIBLE;
}

static bool return_row(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    Returning *returning = state->returning;
    Datum values[INDEX_MAX_KEYS];
    bool isnull[INDEX_MAX_KEYS];

    if (!see_row(scan))
        return false;
    for (int i = 0; i < scan->xs_hitupdesc->natts; i++) {
        isnull[i] = !scan->xs_recheck && (returning->blank >> i & 1);
        values[i] = isnull[i] ? 0 : hilbert_row_value(state->rows, i, &isnull[i]);
    }
    MemoryContext caller = MemoryContextSwitchTo(state->context);

    if (returning->row_tuple != NULL)
        heap_freetuple(returning->row_tuple);
    returning->row_tuple = NULL;
    scan->xs_hitup = returning->row_tuple = heap_form_tuple(scan->xs_hitupdesc, values, isnull);
    MemoryContextSwitchTo(caller);
    return true;
}

/* Returns NULL if the entry does not tell all its values. */
static IndexTuple restore_tuple(IndexScanDesc scan, const double *box, hc_kind kind,
                                hc_payload payload) {
    const HilbertScan *state = scan->opaque;
    const HilbertColumn *column = state->tree.columns.key;
    Returning *returning = state->returning;

    if (returning->restored != 0 && box == NULL)
        return NULL;
    if (returning->maker != NULL)
        return hilbert_make_tuple(returning->maker, box, kind, payload);
    kind = hilbert_kind_of(column, box, kind);
    if (kind == HC_NULL)
        return returning->null_tuple;
    return hilbert_restore_bytes(column, box, kind, &returning->tuple.value)
               ? &returning->tuple.header
               : NULL;
}

bool hilbert_return_entry(IndexScanDesc scan, const double *box, hc_kind kind, hc_payload payload,
                          bool visible) {
    const HilbertScan *state = scan->opaque;

    if (scan->xs_recheck && hilbert_rechecks_by_row(state))
        return return_row(scan);
    scan->xs_itup = reads_entries(state) ? restore_tuple(scan, box, kind, payload)
                                         : state->returning->null_tuple;
    scan->xs_hitup = NULL;
    if (scan->xs_itup == NULL)
        return return_row(scan);
    return visible || see_row(scan);
}

bool hilbert_return_found(IndexScanDesc scan, int place) {
    const HilbertScan *state = scan->opaque;
    const Found *found = state->found;

    if (!reads_entries(state))
        return hilbert_return_entry(scan, NULL, HC_ORDINARY, NULL, found->all_visible[place]);
    return hilbert_return_entry(scan, hilbert_found_box(state, place), found->kinds[place],
                                hilbert_found_payload(state, place), found->all_visible[place]);
}

void hilbert_returning_end(Returning *returning) {
    if (BufferIsValid(returning->map_buffer))
        ReleaseBuffer(returning->map_buffer);
    if (returning->row_tuple != NULL)
        heap_freetuple(returning->row_tuple);
    if (returning->maker != NULL)
        pfree(returning->maker);
    pfree(returning->null_tuple);
    pfree(returning);
}
