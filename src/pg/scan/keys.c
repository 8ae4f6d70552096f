#include "pg/scan/keys.h"

#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "pg/scan/reach.h"
#include "pg/scan/restoring.h"
#include "pg/shape/shape.h"
#include "pg/types/axis.h"

#define ODD_KINDS (HC_KIND_BIT(HC_IRREGULAR) | HC_KIND_BIT(HC_EMPTY))

static Panel *create_panel(IndexScanDesc scan) {
    const HilbertScan *state = scan->opaque;
    MemoryContext context =
        AllocSetContextCreate(state->context, "hilbert4d judges", ALLOCSET_DEFAULT_SIZES);
    Panel *panel =
        MemoryContextAllocZero(context, offsetof(Panel, seats) + scan->numberOfKeys * sizeof(Seat));

    panel->context = context;
    panel->count = scan->numberOfKeys;
    return panel;
}

static void take_seat(IndexScanDesc scan, ScanKey key, Seat *seat) {
    HilbertScan *state = scan->opaque;
    const HilbertColumn *column = hilbert_key_column(state, key);
    MemoryContext caller = MemoryContextSwitchTo(state->panel->context);

    seat->rows = (RowReader){state->rows, column->number};
    seat->judge = key->sk_strategy > REACH_STRATEGIES && key->sk_strategy < SHAPE_STRATEGIES
                      ? hilbert_reach_judge(column, scan->indexRelation, key)
                      : hilbert_shape_judge(column, scan, key, &seat->rows);
    if (seat->judge == NULL && hilbert_can_restore(column))
        seat->judge = hilbert_restoring_judge(column);
    seat->column = column;
    MemoryContextSwitchTo(caller);
}

static Narrowing ask_type(IndexScanDesc scan, ScanKey key, hc_query *query) {
    HilbertScan *state = scan->opaque;
    const HilbertColumn *column = hilbert_key_column(state, key);
    Seat *seat = &state->panel->seats[key - scan->keyData];

    if (seat->column == NULL && IsMVCCSnapshot(scan->xs_snapshot))
        take_seat(scan, key, seat);
    if (seat->judge == NULL)
        return column->type->narrow(column, key, query) ? ALL_HIT : ALL_UNSURE;

    Narrowing narrowing = seat->judge->start(seat->judge, key, query);
    seat->judge->may_defer = scan->heapRelation != NULL && scan->numberOfOrderBys == 0;
    seat->active = narrowing == ASK_JUDGE;
    state->used_shape |= seat->active && seat->judge->by_shape;
    return narrowing;
}

/* `query` is on the axes of the key's column. */
static void narrow(IndexScanDesc scan, ScanKey key, hc_query *query) {
    HilbertScan *state = scan->opaque;

    query->kinds &= key->sk_flags & SK_SEARCHNULL ? HC_KIND_BIT(HC_NULL) : ~HC_KIND_BIT(HC_NULL);
    if (!(key->sk_flags & SK_ISNULL)) {
        Narrowing narrowing = ask_type(scan, key, query);

        state->recheck |= narrowing == ALL_UNSURE;
        state->judged |= narrowing == ASK_JUDGE;
    } else if (!(key->sk_flags & (SK_SEARCHNULL | SK_SEARCHNOTNULL))) {
        /* Nothing is read, so no judge is asked about an argument that is gone. */
        query->kinds = 0;
    }
}

static void narrow_compound(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    const HilbertColumns *columns = &state->tree.columns;
    uint32 *column_kinds = state->panel->column_kinds;
    hc_query *whole = &state->query;
    uint32 possible = 0;

    for (int i = 0; i < columns->count; i++)
        column_kinds[i] = HC_ALL_KINDS;
    for (ScanKey key = scan->keyData; key < scan->keyData + scan->numberOfKeys; key++) {
        const HilbertColumn *column = hilbert_key_column(state, key);
        hc_query own;

        hc_query_begin(Max(column->dims, 2), &own);
        narrow(scan, key, &own);
        column_kinds[column->number] &= own.kinds;
        if (key->sk_flags & SK_SEARCHNULL)
            axis_equals(whole, column->first, HC_NULL_PLACE, HC_NULL_PLACE);
        else
            state->recheck |= !hilbert_embed_query(column, &own, whole);
    }
    /* An entry is of an odd kind only by a column that is. */
    for (int i = 0; i < columns->count; i++) {
        possible |= hilbert_may_be_odd(&columns->key[i]) ? column_kinds[i] & ODD_KINDS : 0;
        whole->kinds = column_kinds[i] != 0 ? whole->kinds : 0;
    }
    whole->kinds &= possible | HC_KIND_BIT(HC_ORDINARY);
}

void hilbert_keys_start(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    int dims = state->tree.config.order.dims;

    /* Without a pin, a TID may be reused before it is fetched. Only MVCC hides the new row. */
    state->recheck = scan->numberOfKeys > 0 && !IsMVCCSnapshot(scan->xs_snapshot);
    state->judged = false;
    hc_query_begin(dims, &state->query);
    if (scan->numberOfKeys > 0 && state->panel == NULL)
        state->panel = create_panel(scan);
    if (scan->numberOfKeys > 0 && state->tree.columns.compound) {
        narrow_compound(scan);
    } else {
        for (ScanKey key = scan->keyData; key < scan->keyData + scan->numberOfKeys; key++)
            narrow(scan, key, &state->query);
    }
    hc_query_finish(dims, &state->query);
}

void hilbert_keys_end(Panel *panel) {
    MemoryContextDelete(panel->context);
}

bool hilbert_may_satisfy_keys(IndexScanDesc scan, const HilbertColumn *column, Datum value,
                              MemoryContext scratch) {
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    bool satisfies = true;

    for (ScanKey key = scan->keyData; key < scan->keyData + scan->numberOfKeys && satisfies;
         key++) {
        if (key->sk_attno == column->number + 1 && !(key->sk_flags & SK_ISNULL) &&
            key->sk_strategy < REACH_STRATEGIES) {
            NullableDatum answer = hilbert_call_operator(key, value);

            satisfies = !answer.isnull && DatumGetBool(answer.value);
        }
    }
    MemoryContextSwitchTo(caller);
    MemoryContextReset(scratch);
    return satisfies;
}
