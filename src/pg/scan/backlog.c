#include "pg/scan/backlog.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "pg/scan/returning.h"
#include "pg/scan/verdicts.h"
#include "pg/scan/visit.h"

/* A backlog is this many times the matches before it. Finding one costs far less than its row. */
#define GROWTH 16
/* In a parallel scan it is this fraction of them, so that the processes finish together. */
#define PARALLEL_FRACTION 8
#define MOST_WAITING (1024 * 1024)
#define MOST_LEAVES UINT16_MAX

/* The bits of hc_waiting.detail. */
#define SURE_BIT 1U
#define PENDING_BIT 2U
#define KIND_SHIFT 2
#define KIND_MASK 3U
#define PLACE_SHIFT 4

struct Backlog {
    MemoryContext context;
    hc_waiting *matches; /* the sort's spare array follows them */
    double *boxes;       /* by place, where an index-only scan restores values */
    Size box_bytes;
    Source *leaves;
    int count, size, next, expected;
    int leaf_count, leaf_size;
    int64 wanted;
    bool is_closed;
};

static Backlog *create_backlog(IndexScanDesc scan) {
    const HilbertScan *state = scan->opaque;
    MemoryContext context =
        AllocSetContextCreate(state->context, "hilbert4d backlog", ALLOCSET_DEFAULT_SIZES);
    Backlog *backlog = MemoryContextAllocZero(context, sizeof *backlog);

    backlog->context = context;
    if (state->returning != NULL && hilbert_returns_box_alone(state))
        backlog->box_bytes = sizeof(double) * 2 * state->tree.config.order.dims;
    return backlog;
}

static int64 most_waiting(const Backlog *backlog) {
    return Min(MOST_WAITING,
               (int64)((Size)work_mem * 1024 / (2 * sizeof(hc_waiting) + backlog->box_bytes)));
}

static void *resize(const Backlog *backlog, void *memory, Size bytes) {
    return memory != NULL ? repalloc(memory, bytes) : MemoryContextAlloc(backlog->context, bytes);
}

static void reserve(Backlog *backlog, int more) {
    if (backlog->count + more > backlog->size) {
        backlog->size = Max(backlog->count + more,
                            (int)Min(2 * (int64)backlog->size, backlog->wanted + HC_MAX_ENTRIES));
        backlog->matches =
            resize(backlog, backlog->matches, sizeof(hc_waiting) * 2 * backlog->size);
        backlog->boxes = resize(backlog, backlog->boxes, backlog->box_bytes * backlog->size);
    }
    if (backlog->leaf_count == backlog->leaf_size) {
        backlog->leaf_size = Max(2 * backlog->leaf_size, HC_GROUP_SIZE);
        backlog->leaves = resize(backlog, backlog->leaves, sizeof(Source) * backlog->leaf_size);
    }
}

static bool needs_row(const HilbertScan *state, int match) {
    const Found *found = state->found;

    return state->returning == NULL || !found->all_visible[found->matches.slot[match]] ||
           (match >= found->sure &&
            (match < found->sure + found->pending || hilbert_rechecks_by_row(state)));
}

void hilbert_backlog_add(IndexScanDesc scan, int prompt) {
    HilbertScan *state = scan->opaque;
    Found *found = state->found;
    hc_matches *matches = &found->matches;
    int kept = 0, kept_sure = 0, kept_pending = 0;
    int64 matched = state->matched + (prompt > 0 ? matches->count : 0);

    if (state->backlog == NULL)
        state->backlog = create_backlog(scan);
    Backlog *backlog = state->backlog;

    if (backlog->count == 0)
        backlog->wanted =
            Min(most_waiting(backlog),
                scan->parallel_scan != NULL ? matched / PARALLEL_FRACTION : matched * GROWTH);
    reserve(backlog, matches->count);
    for (int i = 0; i < matches->count; i++) {
        uint32 detail = (uint32)backlog->count << PLACE_SHIFT |
                        (i < found->sure                    ? SURE_BIT
                         : i < found->sure + found->pending ? PENDING_BIT
                                                            : 0);
        int slot = matches->slot[i];

        if (i < prompt || !needs_row(state, i)) {
            kept_sure += i < found->sure;
            kept_pending += (detail & PENDING_BIT) != 0;
            matches->tid[kept] = matches->tid[i];
            matches->slot[kept++] = (uint16)slot;
            continue;
        }
        if (backlog->box_bytes > 0) {
            detail |= (uint32)found->kinds[slot] << KIND_SHIFT;
            memcpy((char *)backlog->boxes + backlog->count * backlog->box_bytes,
                   hilbert_found_box(state, slot), backlog->box_bytes);
        }
        backlog->matches[backlog->count++] =
            (hc_waiting){matches->tid[i], (uint16)backlog->leaf_count, detail};
    }
    if (kept < matches->count)
        backlog->leaves[backlog->leaf_count++] = found->source;
    matches->count = kept;
    found->sure = kept_sure;
    found->pending = kept_pending;
}

bool hilbert_backlog_close(IndexScanDesc scan, bool is_last) {
    Backlog *backlog = ((HilbertScan *)scan->opaque)->backlog;

    if (backlog->count == 0 ||
        (!is_last && backlog->count < backlog->wanted && backlog->leaf_count < MOST_LEAVES))
        return false;
    hc_sort_waiting(backlog->matches, backlog->matches + backlog->size, backlog->count);
    backlog->is_closed = true;
    return true;
}

bool hilbert_backlog_next(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    Backlog *backlog = state->backlog;

    if (!backlog->is_closed)
        return false;
    while (backlog->next < backlog->count) {
        hilbert_expect_rows(scan, backlog->matches, sizeof(hc_waiting), backlog->count,
                            backlog->next, &backlog->expected);

        const hc_waiting *match = &backlog->matches[backlog->next++];
        Size place = match->detail >> PLACE_SHIFT;
        Verdict verdict = match->detail & SURE_BIT      ? VERDICT_HIT
                          : match->detail & PENDING_BIT ? hilbert_confirm(state, &match->tid)
                                                        : VERDICT_UNSURE;

        if (verdict == VERDICT_MISS)
            continue;
        hilbert_emit(scan, &match->tid, verdict == VERDICT_HIT, backlog->leaves[match->leaf]);
        if (state->returning == NULL) {
            hilbert_approach_row(&state->lookahead, scan->xs_heapfetch, &match->tid);
            return true;
        }
        if (hilbert_return_entry(scan,
                                 backlog->box_bytes > 0
                                     ? backlog->boxes + place * backlog->box_bytes / sizeof(double)
                                     : NULL,
                                 (hc_kind)(match->detail >> KIND_SHIFT & KIND_MASK), NULL, false))
            return true;
        CHECK_FOR_INTERRUPTS();
    }
    hilbert_backlog_clear(backlog);
    return false;
}

bool hilbert_backlog_is_empty(const Backlog *backlog) {
    return backlog->count == 0;
}

void hilbert_backlog_clear(Backlog *backlog) {
    backlog->count = backlog->next = backlog->expected = backlog->leaf_count = 0;
    backlog->is_closed = false;
}

void hilbert_backlog_end(Backlog *backlog) {
    MemoryContextDelete(backlog->context);
}
