#include "pg/scan/returning.h"

#include "access/htup_details.h"
#include "access/itup.h"
#include "access/visibilitymap.h"

#include "pg/scan/verdicts.h"
#include "pg/scan/visit.h"
#include "pg/types/payload.h"

/* The executor is done with a tuple before it asks for the next. */
struct Returning {
    Buffer map_buffer;
    uint32 restored, blank; /* a bit for each key column that comes from its box, or is left NULL */
    IndexTuple null_tuple;
    HeapTuple row_tuple; /* the last values that came from the table, of any size */
    Datum values[INDEX_MAX_KEYS];
    bool isnull[INDEX_MAX_KEYS];
    Restored rooms[HC_MAX_DIMS];
    Unpacked unpacked;
    /* A lone value is restored in place. Several are laid out from here on. */
    struct {
        IndexTupleData header;
        Restored value;
        char more[sizeof(Restored) * HC_MAX_DIMS + sizeof(Unpacked)];
    } tuple;
};

void hilbert_returning_start(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    const HilbertColumns *columns = &state->tree.columns;
    MemoryContext caller = MemoryContextSwitchTo(state->context);
    Returning *returning = palloc0(sizeof *returning);

    scan->xs_itupdesc = scan->xs_hitupdesc = RelationGetDescr(scan->indexRelation);
    memset(returning->isnull, true, sizeof returning->isnull);
    returning->null_tuple =
        index_form_tuple(scan->xs_itupdesc, returning->values, returning->isnull);
    returning->tuple.header.t_info = sizeof returning->tuple | INDEX_VAR_MASK;
    for (int i = 0; i < columns->count; i++) {
        if (columns->key[i].restorable)
            returning->restored |= 1U << i;
        else if (!(columns->carried >> i & 1))
            returning->blank |= 1U << i;
    }
    state->returning = returning;
    MemoryContextSwitchTo(caller);
}

bool hilbert_returns_box_alone(const HilbertScan *state) {
    return state->returning->restored != 0 && state->tree.columns.carried == 0;
}

bool hilbert_rechecks_by_row(const HilbertScan *state) {
    return state->returning->blank != 0;
}

static bool reads_entries(const HilbertScan *state) {
    return state->returning->restored != 0 || state->tree.columns.carried != 0;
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

/* index_form_tuple without its allocation. */
static IndexTuple lay_out(Returning *returning, TupleDesc descriptor) {
    IndexTuple tuple = &returning->tuple.header;
    bool has_nulls = memchr(returning->isnull, true, descriptor->natts) != NULL;
    Size size = heap_compute_data_size(descriptor, returning->values, returning->isnull);
    uint16 flags = 0;

    tuple->t_info = sizeof returning->tuple | INDEX_VAR_MASK | (has_nulls ? INDEX_NULL_MASK : 0);
    char *data = (char *)tuple + IndexInfoFindDataOffset(tuple->t_info);

    /* Padding must be zero. */
    memset(data, 0, size);
    heap_fill_tuple(descriptor, returning->values, returning->isnull, data, size, &flags,
                    has_nulls ? (bits8 *)(tuple + 1) : NULL);
    return tuple;
}

/* Returns NULL if the entry does not tell all its values. */
static IndexTuple restore_tuple(IndexScanDesc scan, const double *box, hc_kind kind,
                                hc_payload payload) {
    const HilbertScan *state = scan->opaque;
    const HilbertColumns *columns = &state->tree.columns;
    Returning *returning = state->returning;
    bool is_alone = scan->xs_itupdesc->natts == 1;

    if ((returning->restored != 0 && box == NULL) ||
        (columns->carried != 0 &&
         (payload == NULL ||
          !hilbert_unpack_payload(scan->indexRelation, columns, payload, returning->values,
                                  returning->isnull, &returning->unpacked))))
        return NULL;
    for (int i = 0; i < columns->count; i++) {
        const HilbertColumn *column = &columns->key[i];

        if (!column->restorable)
            continue;
        hc_kind own = hilbert_kind_of(column, box, kind);

        returning->isnull[i] = own == HC_NULL;
        if (own != HC_NULL &&
            !hilbert_restore(column, box + column->first, own,
                             is_alone ? &returning->tuple.value : &returning->rooms[i],
                             &returning->values[i]))
            return NULL;
    }
    if (is_alone)
        return returning->isnull[0] ? returning->null_tuple : &returning->tuple.header;
    return lay_out(returning, scan->xs_itupdesc);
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
    pfree(returning->null_tuple);
    pfree(returning);
}
