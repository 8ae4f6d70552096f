/* The callbacks of a scan. */
#include "pg/am/callbacks.h"

#include "pgstat.h"

#include "pg/scan/backlog.h"
#include "pg/scan/bitmap.h"
#include "pg/scan/keys.h"
#include "pg/scan/kills.h"
#include "pg/scan/nearest.h"
#include "pg/scan/parallel.h"
#include "pg/scan/returning.h"
#include "pg/scan/window.h"

IndexScanDesc hilbert_begin_scan(Relation index, int nkeys, int norderbys) {
    IndexScanDesc scan = RelationGetIndexScan(index, nkeys, norderbys);
    HilbertScan *state = palloc0(sizeof *state);

    hilbert_open(index, &state->tree);
    state->context = CurrentMemoryContext;
    state->lookahead.block = state->lookahead.pinned = InvalidBlockNumber;
    state->found = palloc(sizeof *state->found);
    state->found->boxes = NULL;
    state->found->payloads = NULL;
    state->rows = hilbert_rows_begin(scan);
    /* The executor reads these only to reorder rows, which it is never asked to. */
    if (norderbys > 0) {
        scan->xs_orderbyvals = palloc0(norderbys * sizeof(Datum));
        scan->xs_orderbynulls = palloc0(norderbys * sizeof(bool));
    }
    scan->opaque = state;
    return scan;
}

/* The search starts at the first fetch, when the executor has said whether it wants tuples. */
void hilbert_rescan(IndexScanDesc scan, ScanKey keys, int nkeys, ScanKey orderbys, int norderbys) {
    HilbertScan *state = scan->opaque;

    if (keys != NULL && scan->numberOfKeys > 0)
        memmove(scan->keyData, keys, scan->numberOfKeys * sizeof *keys);
    if (orderbys != NULL && scan->numberOfOrderBys > 0)
        memmove(scan->orderByData, orderbys, scan->numberOfOrderBys * sizeof *orderbys);
    hilbert_kills_flush(scan);
    state->started = false;
}

static void start_search(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;

    pgstat_count_index_scan(scan->indexRelation);
    count_index_search(scan);
    hilbert_keys_start(scan);
    if (scan->xs_want_itup && state->returning == NULL)
        hilbert_returning_start(scan);
    state->by_distance = scan->numberOfOrderBys > 0 && hilbert_nearest_start(scan);
    /* A search by distance cannot be shared out. */
    if (state->by_distance && scan->parallel_scan != NULL)
        state->by_distance = hilbert_parallel_claim(scan);
    if (!state->by_distance)
        hilbert_window_start(scan);
    state->started = true;
}

bool hilbert_get_tuple(IndexScanDesc scan, ScanDirection direction) {
    HilbertScan *state = scan->opaque;

    if (!state->started)
        start_search(scan);
    else if (scan->kill_prior_tuple)
        hilbert_note_dead(scan, (const hc_tid *)&scan->xs_heaptid, state->returned);
    return state->by_distance ? hilbert_nearest_next(scan) : hilbert_window_next(scan);
}

int64 hilbert_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap) {
    HilbertScan *state = scan->opaque;
    const Found *found = state->found;
    const hc_matches *matches = &found->matches;
    int64 total = 0;

    start_search(scan);
    BitmapFeed feed = hilbert_bitmap_begin(bitmap, state->recheck);
    while (hilbert_window_next_leaf(scan)) {
        hilbert_kills_suspect(scan);
        int alike = state->recheck ? matches->count : found->sure;

        hilbert_bitmap_add(&feed, matches->tid, alike);
        if (matches->count > alike)
            tbm_add_tuples(bitmap, (ItemPointer)(matches->tid + alike), matches->count - alike,
                           true);
        total += matches->count;
    }
    hilbert_bitmap_end(&feed);
    return total;
}

void hilbert_end_scan(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;

    hilbert_kills_end(scan);
    if (state->backlog != NULL)
        hilbert_backlog_end(state->backlog);
    if (state->returning != NULL)
        hilbert_returning_end(state->returning);
    if (state->nearest != NULL)
        hilbert_nearest_end(state->nearest);
    if (state->panel != NULL)
        hilbert_keys_end(state->panel);
    hilbert_rows_end(state->rows);
    if (state->found->boxes != NULL)
        pfree(state->found->boxes);
    if (state->found->payloads != NULL)
        pfree(state->found->payloads);
    if (state->stack != NULL)
        pfree(state->stack);
    pfree(state->found);
    pfree(state);
}

bool hilbert_can_return(Relation index, int attno) {
    int keys = IndexRelationGetNumberOfKeyAttributes(index);

    if (attno > keys)
        return true;
    HilbertColumn column = hilbert_column(index, attno - 1);

    return column.restorable ||
           (column.type->linear && IndexRelationGetNumberOfAttributes(index) > keys);
}
