#include "pg/scan/window.h"

#include "utils/snapmgr.h"

#include "pg/am/options.h"
#include "pg/scan/backlog.h"
#include "pg/scan/kills.h"
#include "pg/scan/parallel.h"
#include "pg/scan/returning.h"
#include "pg/scan/verdicts.h"
#include "pg/scan/visit.h"

/* Too few to be worth sorting. */
#define FEW_MATCHES 32
/* So many are returned leaf by leaf, before any waits in a backlog. */
#define PROMPT_MATCHES 256

void hilbert_window_start(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;

    if (state->stack == NULL) {
        state->stack_size = HC_MAX_LINKS * 3 / 2;
        state->stack = MemoryContextAlloc(state->context, state->stack_size * sizeof *state->stack);
    }
    hc_visit_root(NULL, &state->stack[0]);
    state->depth = state->query.kinds != 0 && scan->parallel_scan == NULL;
    state->expected_depth = 0;
    state->matched = 0;
    if (state->backlog != NULL)
        hilbert_backlog_clear(state->backlog);
    state->next_match = state->found->matches.count = 0;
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

/* Unlocks the page. */
static void push_children(HilbertScan *state, Buffer buffer, const hc_visit *visit) {
    const hc_config *config = &state->tree.config;
    Page page = BufferGetPage(buffer);
    bool are_leaves = hc_page_level(page) == 1;
    int count;

    if (state->depth + HC_MAX_LINKS > state->stack_size) {
        state->stack_size *= 2;
        state->stack = repalloc(state->stack, state->stack_size * sizeof *state->stack);
    }
    hc_visit *children = state->stack + state->depth;
    if (state->judged) {
        double boxes[HC_MAX_LINKS * HC_MAX_COORDINATES];
        uint8 kinds[HC_MAX_LINKS];

        count = hc_inner_search_covers(config, page, visit, &state->query, children, boxes, kinds);
        UnlockReleaseBuffer(buffer);
        count = hilbert_judge_links(state, children, boxes, kinds, count);
    } else {
        count = hc_inner_search(config, page, visit, &state->query, children);
        UnlockReleaseBuffer(buffer);
    }
    /* Only points lie on the curve, and none of them is irregular. */
    if (hilbert_curve_pruning && state->tree.columns.storage == HC_AS_POINT &&
        config->order.fitting == HC_PLAIN && !config->order.provisional && are_leaves &&
        !(state->query.kinds & (HC_KIND_BIT(HC_EMPTY) | HC_KIND_BIT(HC_NULL))))
        count = prune_by_curve(state, children, count);
    state->depth += count;
    state->expected_depth = state->depth;
}

/* Takes the next visit, and keeps as many of the following ones expected. */
static hc_visit pop_visit(HilbertScan *state) {
    state->depth--;
    state->expected_depth = Min(state->expected_depth, state->depth);
    while (state->expected_depth > Max(state->depth - hilbert_blocks_ahead(), 0))
        hilbert_expect_visit(&state->tree, &state->stack[--state->expected_depth]);
    return state->stack[state->depth];
}

/* CLUSTER reads the whole index, and writes the table in the order that it gets. */
static bool is_in_order(IndexScanDesc scan) {
    return scan->numberOfKeys == 0 && scan->heapRelation != NULL && !scan->xs_want_itup;
}

/* Unlocks the page. */
static void search_leaf(IndexScanDesc scan, Buffer buffer, const hc_visit *visit, hc_match match) {
    HilbertScan *state = scan->opaque;
    Found *found = state->found;
    Page page = BufferGetPage(buffer);

    hilbert_search_leaf(state, page, visit, match, HC_ALL_GROUPS, is_in_order(scan));
    if (found->matches.count > 0 && state->returning != NULL)
        hilbert_returning_load(scan, page);
    else if (found->matches.count > 0 && hilbert_needs_judging(state))
        hilbert_read_boxes(state, page);
    UnlockReleaseBuffer(buffer);

    if (hilbert_needs_judging(state))
        hilbert_judge_found(state);
}

bool hilbert_window_next_leaf(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    hc_matches *matches = &state->found->matches;
    bool is_parallel = scan->parallel_scan != NULL && state->query.kinds != 0;

    state->next_match = state->expected_match = matches->count = 0;
    while (matches->count == 0) {
        bool is_awaited = false;
        hc_visit visit;
        hc_match match;

        if (state->depth > 0)
            visit = pop_visit(state);
        else if (is_parallel && hilbert_parallel_take(scan, &visit))
            is_awaited = visit.level != 0;
        else
            return false;

        Buffer buffer = hilbert_scan_visit(scan, &visit, &match);
        if (hc_page_level(BufferGetPage(buffer)) > 0)
            push_children(state, buffer, &visit);
        else
            search_leaf(scan, buffer, &visit, match);
        if (is_parallel)
            hilbert_parallel_give(scan, is_awaited);
    }
    return true;
}

/* Rows of one heap block in a row share its pin. */
static void order_by_block(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    Found *found = state->found;
    int count = found->matches.count;

    if (is_in_order(scan))
        return;
    bool may_wait = IsMVCCSnapshot(scan->xs_snapshot);

    if (may_wait && state->matched >= PROMPT_MATCHES) {
        hilbert_backlog_add(scan, 0);
    } else if (may_wait && state->judged && count > FEW_MATCHES && found->sure < count) {
        /* A backlog keeps each match's verdict with it, so all of them can go in one pass. */
        hilbert_backlog_add(scan, FEW_MATCHES);
    } else if (count > FEW_MATCHES && state->returning == NULL) {
        hc_sort_by_block(found->matches.tid, hilbert_workspace(), found->sure);
        hc_sort_by_block(found->matches.tid + found->sure, hilbert_workspace(),
                         count - found->sure);
    }
    state->matched += count;
}

static bool emit_found(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    const Found *found = state->found;
    const hc_matches *matches = &found->matches;

    while (state->next_match < matches->count) {
        int match = state->next_match++;

        if (state->returning == NULL)
            hilbert_expect_rows(scan, matches->tid, sizeof(hc_tid), matches->count, match,
                                &state->expected_match);
        Verdict verdict = match < found->sure ? VERDICT_HIT
                          : match < found->sure + found->pending
                              ? hilbert_confirm(state, &matches->tid[match])
                              : VERDICT_UNSURE;

        if (verdict == VERDICT_MISS)
            continue;
        hilbert_emit(scan, &matches->tid[match], verdict == VERDICT_HIT, found->source);
        if (state->returning == NULL) {
            hilbert_approach_row(&state->lookahead, scan->xs_heapfetch, &matches->tid[match]);
            return true;
        }
        if (hilbert_return_found(scan, matches->slot[match]))
            return true;
    }
    return false;
}

bool hilbert_window_next(IndexScanDesc scan) {
    const HilbertScan *state = scan->opaque;

    for (;;) {
        if (emit_found(scan) || (state->backlog != NULL && hilbert_backlog_next(scan)))
            return true;
        if (state->backlog != NULL && hilbert_backlog_close(scan, false))
            continue;
        /* Each leaf is changed once, when all its matches have been judged. */
        if (state->kills != NULL &&
            (state->backlog == NULL || hilbert_backlog_is_empty(state->backlog)))
            hilbert_kills_flush(scan);
        if (hilbert_window_next_leaf(scan))
            order_by_block(scan);
        else if (state->backlog == NULL || !hilbert_backlog_close(scan, true))
            return false;
    }
}
