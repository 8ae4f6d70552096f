#include "pg/am/index_only.h"

#include "access/htup_details.h"
#include "miscadmin.h"

#include "pg/am/callbacks.h"
#include "pg/am/index_tuple.h"
#include "pg/search/dead_entries.h"
#include "pg/search/visit.h"

/* The executor is done with a tuple before it asks for the next. */
struct IndexOnly {
    IndexScanDesc scan;
    Search *search;
    uint32 returnable;    /* a bit for each column */
    TupleTableSlot *slot; /* for rows of the table */
    uint64 own_fetches;
    IndexTuple null_tuple;
    HeapTuple row_tuple; /* the last values that came from the table, of any size */
    TupleMaker *maker;   /* NULL for a lone column, whose value is restored in place */
    struct {
        IndexTupleData header;
        Restored value;
    } tuple;
};

bool hilbert_can_return(Relation index, int attno) {
    int keys = IndexRelationGetNumberOfKeyAttributes(index);

    if (index->rd_index->indkey.values[attno - 1] == InvalidAttrNumber)
        return false;
    if (attno > keys)
        return true;
    HilbertColumn column = hilbert_column(index, attno - 1);

    return column.restorable ||
           (column.type->linear && IndexRelationGetNumberOfAttributes(index) > keys);
}

static uint32 returnable_columns(Relation index) {
    uint32 columns = 0;

    for (int i = 0; i < IndexRelationGetNumberOfAttributes(index); i++)
        columns |= (uint32)hilbert_can_return(index, i + 1) << i;
    return columns;
}

bool hilbert_returns_any(Relation index) {
    return returnable_columns(index) != 0;
}

IndexOnly *hilbert_index_only_begin(IndexScanDesc scan, Search *search) {
    MemoryContext caller = MemoryContextSwitchTo(search->context);
    IndexOnly *state = palloc0(sizeof *state);
    bool isnull[INDEX_MAX_KEYS];

    state->scan = scan;
    state->search = search;
    state->returnable = returnable_columns(scan->indexRelation);
    state->slot = table_slot_create(scan->heapRelation, NULL);
    scan->xs_itupdesc = scan->xs_hitupdesc = RelationGetDescr(scan->indexRelation);
    memset(isnull, true, sizeof isnull);
    state->null_tuple = index_form_tuple(scan->xs_itupdesc, (Datum[INDEX_MAX_KEYS]){0}, isnull);
    if (scan->xs_itupdesc->natts > 1) {
        state->maker = palloc(sizeof *state->maker);
        hilbert_tuples_begin(state->maker, scan->xs_itupdesc, &search->tree.columns);
    }
    state->tuple.header.t_info = sizeof state->tuple | INDEX_VAR_MASK;
    MemoryContextSwitchTo(caller);
    return state;
}

/* It shares the executor's fetch, and so its pin, since the executor may fetch the row again. */
static bool fetch_row(IndexOnly *state, const Candidate *candidate) {
    IndexScanDesc scan = state->scan;
    ItemPointerData tid;
    bool call_again = false;
    bool all_dead = false;

    CHECK_FOR_INTERRUPTS();
    memcpy(&tid, &candidate->tid, sizeof tid);
    bool is_visible = table_index_fetch_tuple(scan->xs_heapfetch, &tid, scan->xs_snapshot,
                                              state->slot, &call_again, &all_dead);

    if (!is_visible && all_dead)
        hilbert_note_dead(state->search, candidate);
    state->own_fetches += !is_visible || hilbert_is_all_visible(state->search, &candidate->tid);
    return is_visible;
}

static HeapTuple tuple_of_row(IndexOnly *state) {
    IndexScanDesc scan = state->scan;
    const int16 *attributes = scan->indexRelation->rd_index->indkey.values;
    Datum values[INDEX_MAX_KEYS];
    bool isnull[INDEX_MAX_KEYS];

    for (int i = 0; i < scan->xs_hitupdesc->natts; i++) {
        isnull[i] = !(state->returnable >> i & 1);
        values[i] = isnull[i] ? 0 : slot_getattr(state->slot, attributes[i], &isnull[i]);
    }
    MemoryContext caller = MemoryContextSwitchTo(state->search->context);

    if (state->row_tuple != NULL)
        heap_freetuple(state->row_tuple);
    state->row_tuple = NULL;
    state->row_tuple = heap_form_tuple(scan->xs_hitupdesc, values, isnull);
    MemoryContextSwitchTo(caller);
    return state->row_tuple;
}

/* Returns NULL if the entry does not tell all its values. */
static IndexTuple tuple_of_entry(IndexOnly *state, const Candidate *candidate) {
    const HilbertColumn *column = state->search->tree.columns.key;

    if (state->returnable == 0)
        return state->null_tuple;
    if (candidate->box == NULL)
        return NULL;
    if (state->maker != NULL)
        return hilbert_make_tuple(state->maker, candidate->box, candidate->kind,
                                  candidate->payload);
    hc_kind kind = hilbert_kind_of(column, candidate->box, candidate->kind);

    if (kind == HC_NULL)
        return state->null_tuple;
    return hilbert_restore_bytes(column, candidate->box, kind, &state->tuple.value)
               ? &state->tuple.header
               : NULL;
}

bool hilbert_index_only_return(IndexOnly *state, const Candidate *candidate) {
    IndexScanDesc scan = state->scan;

    scan->xs_itup = tuple_of_entry(state, candidate);
    if ((scan->xs_itup == NULL || !candidate->is_visible) && !fetch_row(state, candidate))
        return false;
    scan->xs_hitup = scan->xs_itup == NULL ? tuple_of_row(state) : NULL;
    return true;
}

uint64 hilbert_index_only_own_fetches(const IndexOnly *state) {
    return state->own_fetches;
}

void hilbert_index_only_end(IndexOnly *state) {
    ExecDropSingleTupleTableSlot(state->slot);
}
