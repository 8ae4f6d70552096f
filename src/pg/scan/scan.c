/* Index scans and bitmap scans: a depth-first search, one page lock at a time and no pin between.
 */
#include "pg/scan/scan.h"

#include "miscadmin.h"
#include "pgstat.h"
#include "utils/snapmgr.h"

#include "pg/am/callbacks.h"
#include "pg/am/options.h"
#include "pg/scan/bitmap.h"

IndexScanDesc hilbert_begin_scan(Relation index, int nkeys, int norderbys) {
    IndexScanDesc scan = RelationGetIndexScan(index, nkeys, norderbys);
    HilbertScan *state = palloc0(sizeof *state);

    hilbert_open(index, &state->tree);
    state->context = CurrentMemoryContext;
    state->stack_size = HC_MAX_LINKS * 3 / 2;
    state->stack = palloc(state->stack_size * sizeof *state->stack);
    state->matches = palloc(sizeof *state->matches);
    if (norderbys > 0) {
        scan->xs_orderbyvals = palloc0(norderbys * sizeof(Datum));
        scan->xs_orderbynulls = palloc(norderbys * sizeof(bool));
    }
    scan->opaque = state;
    return scan;
}

static void build_query(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    const HilbertColumn *column = &state->tree.column;
    hc_query *query = &state->query;

    /* Without a pin, a TID may be reused before it is fetched. Only MVCC hides the new row. */
    state->recheck = scan->numberOfKeys > 0 && !IsMVCCSnapshot(scan->xs_snapshot);
    hc_query_begin(column->type->dims, query);
    for (ScanKey key = scan->keyData; key < scan->keyData + scan->numberOfKeys; key++) {
        query->kinds &=
            key->sk_flags & SK_SEARCHNULL ? HC_KIND_BIT(HC_NULL) : ~HC_KIND_BIT(HC_NULL);
        if (!(key->sk_flags & SK_ISNULL))
            state->recheck |= !column->type->narrow(column, key, query);
        else if (!(key->sk_flags & (SK_SEARCHNULL | SK_SEARCHNOTNULL)))
            query->kinds = 0;
    }
    hc_query_finish(column->type->dims, query);
}

/* The search starts at the first fetch, when the executor has said whether it wants tuples. */
#define NOT_STARTED (-1)
/* Too few to be worth sorting. */
#define FEW_MATCHES 32

void hilbert_rescan(IndexScanDesc scan, ScanKey keys, int nkeys, ScanKey orderbys, int norderbys) {
    HilbertScan *state = scan->opaque;

    if (keys != NULL && scan->numberOfKeys > 0)
        memmove(scan->keyData, keys, scan->numberOfKeys * sizeof *keys);
    if (orderbys != NULL && scan->numberOfOrderBys > 0)
        memmove(scan->orderByData, orderbys, scan->numberOfOrderBys * sizeof *orderbys);
    state->depth = NOT_STARTED;
}

static void start_search(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;

    pgstat_count_index_scan(scan->indexRelation);
    count_index_search(scan);
    build_query(scan);
    if (scan->xs_want_itup && state->returning == NULL)
        hilbert_returning_start(scan);
    state->by_distance = scan->numberOfOrderBys > 0 && hilbert_nearest_start(scan);
    hc_visit_root(NULL, &state->stack[0]);
    state->depth = state->query.kinds != 0;
    state->next_match = state->matches->count = 0;
}

Buffer hilbert_scan_visit(IndexScanDesc scan, hc_visit *visit, hc_match *match) {
    HilbertScan *state = scan->opaque;
    Buffer buffer;

    do {
        int level = visit->level;

        CHECK_FOR_INTERRUPTS();
        buffer = hilbert_visit(&state->tree, visit, BUFFER_LOCK_SHARE, match);
        if (BufferIsValid(buffer))
            level = hc_page_level(BufferGetPage(buffer));
        state->leaf_pages += level == 0;
        state->inner_pages += level != 0;
    } while (!BufferIsValid(buffer));
    test_for_old_snapshot(scan->xs_snapshot, scan->indexRelation, BufferGetPage(buffer));
    return buffer;
}

/* Keeps the leaves whose stretch of the curve meets the window. Returns their number. */
static int prune_by_curve(const HilbertScan *state, hc_visit *leaves, int count) {
    const hc_query *query = &state->query;
    const double window[] = {query->low[X_HIGH], query->high[X_LOW], query->low[Y_HIGH],
                             query->high[Y_LOW]};
    int kept = 0;

    for (int i = 0; i < count; i++) {
        if (hc_stretch_meets_window(&state->tree.config.order, &leaves[i].low, &leaves[i].high,
                                    window))
            leaves[kept++] = leaves[i];
    }
    return kept;
}

static void push_children(HilbertScan *state, const void *page, const hc_visit *visit) {
    if (state->depth + HC_MAX_LINKS > state->stack_size) {
        state->stack_size *= 2;
        state->stack = repalloc(state->stack, state->stack_size * sizeof *state->stack);
    }
    hc_visit *children = state->stack + state->depth;
    int count = hc_inner_search(&state->tree.config, page, visit, &state->query, children);

    /* Only points lie on the curve, and none of them is irregular. */
    if (hilbert_curve_pruning && state->tree.column.type->storage == HC_AS_POINT &&
        hc_page_level(page) == 1 &&
        !(state->query.kinds & (HC_KIND_BIT(HC_EMPTY) | HC_KIND_BIT(HC_NULL))))
        count = prune_by_curve(state, children, count);
    state->depth += count;
}

/* Fills `matches` from the next leaf that has any. With `in_order` they follow the curve. */
static bool search_next_leaf(IndexScanDesc scan, bool in_order) {
    HilbertScan *state = scan->opaque;
    const hc_config *config = &state->tree.config;
    hc_matches *matches = state->matches;

    state->next_match = matches->count = 0;
    while (matches->count == 0 && state->depth > 0) {
        hc_visit visit = state->stack[--state->depth];
        hc_match match;
        Buffer buffer = hilbert_scan_visit(scan, &visit, &match);
        Page page = BufferGetPage(buffer);

        if (hc_page_level(page) > 0) {
            push_children(state, page, &visit);
        } else {
            hilbert_require(&state->tree, visit.block,
                            hc_leaf_search(config, page, &state->query, HC_ALL_GROUPS, matches));
            if (match == HC_MATCH_WIDER || in_order)
                hc_leaf_refine(config, page, &visit, matches, hilbert_workspace());
            if (state->returning != NULL)
                hilbert_returning_load(scan, page);
        }
        UnlockReleaseBuffer(buffer);
    }
    return matches->count > 0;
}

bool hilbert_get_tuple(IndexScanDesc scan, ScanDirection direction) {
    HilbertScan *state = scan->opaque;

    if (state->depth == NOT_STARTED)
        start_search(scan);
    if (state->by_distance)
        return hilbert_nearest_next(scan);

    /* CLUSTER reads the whole index, and writes the table in the order that it gets. */
    bool in_order = scan->numberOfKeys == 0 && !scan->xs_want_itup;
    while (state->next_match < state->matches->count || search_next_leaf(scan, in_order)) {
        int match = state->next_match++;

        /* Rows of one heap block in a row share its pin. */
        if (match == 0 && state->matches->ordinary > FEW_MATCHES && scan->numberOfKeys > 0 &&
            !scan->xs_want_itup)
            hc_sort_by_block(state->matches->tid, hilbert_workspace(), state->matches->ordinary);
        hilbert_emit(scan, &state->matches->tid[match], match < state->matches->ordinary);
        if (state->returning == NULL) {
            hilbert_look_ahead(&state->lookahead, scan,
                               match + 1 < state->matches->count ? &state->matches->tid[match + 1]
                                                                 : NULL);
            return true;
        }
        if (hilbert_return_match(scan, match))
            return true;
    }
    return false;
}

int64 hilbert_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap) {
    HilbertScan *state = scan->opaque;
    const hc_matches *matches = state->matches;
    int64 total = 0;

    start_search(scan);
    BitmapFeed feed = hilbert_bitmap_begin(bitmap, state->recheck);
    while (search_next_leaf(scan, false)) {
        hilbert_bitmap_add(&feed, matches->tid, matches->ordinary);
        if (matches->count > matches->ordinary)
            tbm_add_tuples(bitmap, (ItemPointer)(matches->tid + matches->ordinary),
                           matches->count - matches->ordinary, true);
        total += matches->count;
    }
    hilbert_bitmap_end(&feed);
    return total;
}

void hilbert_end_scan(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;

    if (state->returning != NULL)
        hilbert_returning_end(state->returning);
    if (state->nearest != NULL)
        hilbert_nearest_end(state->nearest);
    pfree(state->matches);
    pfree(state->stack);
    pfree(state);
}

bool hilbert_can_return(Relation index, int attno) {
    return hilbert_column(index).type->restore != NULL;
}
