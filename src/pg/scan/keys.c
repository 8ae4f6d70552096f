#include "pg/scan/keys.h"

#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "pg/scan/reach.h"
#include "pg/scan/restoring.h"
#include "pg/scan/visit.h"
#include "pg/shape/shape.h"

typedef struct {
    Judge *judge; /* NULL if the key's box says all that can be said */
    bool chosen, active;
} Seat;

struct Panel {
    MemoryContext context;
    int count;
    Seat seats[FLEXIBLE_ARRAY_MEMBER]; /* one for each key */
};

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

static Judge *choose_judge(IndexScanDesc scan, ScanKey key) {
    HilbertScan *state = scan->opaque;
    const HilbertColumn *column = &state->tree.column;
    MemoryContext caller = MemoryContextSwitchTo(state->panel->context);
    Judge *judge = key->sk_strategy > REACH_STRATEGIES && key->sk_strategy < SHAPE_STRATEGIES
                       ? hilbert_reach_judge(column, scan->indexRelation, key)
                       : hilbert_shape_judge(column, scan, key, state->rows);

    if (judge == NULL && hilbert_can_restore(column))
        judge = hilbert_restoring_judge(column);
    MemoryContextSwitchTo(caller);
    return judge;
}

static Narrowing narrow(IndexScanDesc scan, ScanKey key) {
    HilbertScan *state = scan->opaque;
    const HilbertColumn *column = &state->tree.column;

    if (IsMVCCSnapshot(scan->xs_snapshot)) {
        if (state->panel == NULL)
            state->panel = create_panel(scan);
        Seat *seat = &state->panel->seats[key - scan->keyData];

        if (!seat->chosen)
            *seat = (Seat){choose_judge(scan, key), true};
        if (seat->judge != NULL) {
            Narrowing narrowing = seat->judge->start(seat->judge, key, &state->query);

            seat->judge->may_defer =
                scan->heapRelation != NULL && !scan->xs_want_itup && scan->numberOfOrderBys == 0;
            seat->active = narrowing == ASK_JUDGE;
            state->used_shape |= seat->active && seat->judge->by_shape;
            return narrowing;
        }
    }
    return column->type->narrow(column, key, &state->query) ? ALL_HIT : ALL_UNSURE;
}

void hilbert_keys_start(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    hc_query *query = &state->query;
    int dims = state->tree.config.order.dims;

    /* Without a pin, a TID may be reused before it is fetched. Only MVCC hides the new row. */
    state->recheck = scan->numberOfKeys > 0 && !IsMVCCSnapshot(scan->xs_snapshot);
    state->judged = false;
    hc_query_begin(dims, query);
    for (ScanKey key = scan->keyData; key < scan->keyData + scan->numberOfKeys; key++) {
        query->kinds &=
            key->sk_flags & SK_SEARCHNULL ? HC_KIND_BIT(HC_NULL) : ~HC_KIND_BIT(HC_NULL);
        if (!(key->sk_flags & SK_ISNULL)) {
            Narrowing narrowing = narrow(scan, key);

            state->recheck |= narrowing == ALL_UNSURE;
            state->judged |= narrowing == ASK_JUDGE;
        } else if (!(key->sk_flags & (SK_SEARCHNULL | SK_SEARCHNOTNULL))) {
            /* Nothing is read, so no judge is asked about an argument that is gone. */
            query->kinds = 0;
        }
    }
    hc_query_finish(dims, query);
}

void hilbert_keys_end(Panel *panel) {
    MemoryContextDelete(panel->context);
}

bool hilbert_may_satisfy_keys(IndexScanDesc scan, Datum value, MemoryContext scratch) {
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    bool satisfies = true;

    for (ScanKey key = scan->keyData; key < scan->keyData + scan->numberOfKeys && satisfies;
         key++) {
        if (!(key->sk_flags & SK_ISNULL) && key->sk_strategy < REACH_STRATEGIES) {
            NullableDatum answer = hilbert_ask(key, value);

            satisfies = !answer.isnull && DatumGetBool(answer.value);
        }
    }
    MemoryContextSwitchTo(caller);
    MemoryContextReset(scratch);
    return satisfies;
}

/* Sets `open` for the covers that no judge rules out. */
static void judge_covers(const Panel *panel, const double *boxes, int count, bool *open) {
    memset(open, true, count);
    for (const Seat *seat = panel->seats; seat < panel->seats + panel->count; seat++) {
        uint8 verdicts[HC_MAX_LINKS];

        if (!seat->active || seat->judge->covers == NULL)
            continue;
        seat->judge->covers(seat->judge, boxes, count, verdicts);
        for (int i = 0; i < count; i++)
            open[i] &= verdicts[i] != VERDICT_MISS;
    }
}

static bool has_unjudged_kind(const HilbertScan *state, uint32 kinds) {
    return (kinds & state->query.kinds & ~HC_KIND_BIT(HC_ORDINARY)) != 0;
}

bool hilbert_judge_cover(HilbertScan *state, const double *box, uint32 kinds) {
    bool open = true;

    if (!has_unjudged_kind(state, kinds))
        judge_covers(state->panel, box, 1, &open);
    return open;
}

int hilbert_judge_links(HilbertScan *state, hc_visit *children, const double *boxes,
                        const uint8 *kinds, int count) {
    Size columns = (Size)2 * state->tree.config.order.dims;
    bool open[HC_MAX_LINKS];
    int kept = 0;

    /* Judges are shown only proper boxes, so each run of links without other kinds goes alone. */
    for (int first = 0; first < count; first++) {
        int end = first;

        while (end < count && !has_unjudged_kind(state, kinds[end]))
            end++;
        if (end > first)
            judge_covers(state->panel, boxes + first * columns, end - first, open + first);
        if (end < count)
            open[end] = true;
        first = end;
    }
    for (int i = 0; i < count; i++) {
        if (open[i])
            children[kept++] = children[i];
    }
    return kept;
}

static void bound_boxes(const double *boxes, int count, Size columns, double *cover) {
    for (Size c = 0; c < columns; c += 2) {
        double low = boxes[c];
        double high = boxes[c + 1];

        for (const double *box = boxes + c; box < boxes + count * columns; box += columns) {
            low = Min(low, box[0]);
            high = Max(high, box[1]);
        }
        cover[c] = low;
        cover[c + 1] = high;
    }
}

/* Entries that follow each other lie close together, so many are settled a group at a time. */
static void judge_entries(const HilbertScan *state, Judge *judge, uint8 *verdicts) {
    const hc_matches *matches = &state->found->matches;
    Size columns = (Size)2 * state->tree.config.order.dims;
    int count = matches->ordinary;

    if (judge->covers == NULL || count < HC_GROUP_SIZE) {
        judge->entries(judge, state->found->boxes, matches->tid, count, verdicts);
        return;
    }
    for (int first = 0; first < count; first += HC_GROUP_SIZE) {
        const double *boxes = hilbert_found_box(state, first);
        int size = Min(HC_GROUP_SIZE, count - first);
        double cover[HC_MAX_COLUMNS];
        uint8 verdict;

        bound_boxes(boxes, size, columns, cover);
        judge->covers(judge, cover, 1, &verdict);
        if (verdict == VERDICT_UNSURE)
            judge->entries(judge, boxes, matches->tid + first, size, verdicts + first);
        else
            memset(verdicts + first, verdict, size);
    }
}

/* Each ordinary match gets the worst of its verdicts. */
static void poll_judges(HilbertScan *state, uint8 *verdicts) {
    const Panel *panel = state->panel;
    int count = state->found->matches.ordinary;

    memset(verdicts, state->recheck ? VERDICT_UNSURE : VERDICT_HIT, count);
    for (const Seat *seat = panel->seats; seat < panel->seats + panel->count; seat++) {
        uint8 own[HC_MAX_ENTRIES];
        int hits = 0;
        int misses = 0;

        if (!seat->active)
            continue;
        judge_entries(state, seat->judge, own);
        for (int i = 0; i < count; i++) {
            verdicts[i] = Min(verdicts[i], own[i]);
            hits += own[i] >= VERDICT_LIKELY;
            misses += own[i] == VERDICT_MISS;
        }
        if (seat->judge->by_shape) {
            state->shape_hits += hits;
            state->shape_misses += misses;
        }
    }
}

void hilbert_judge_found(HilbertScan *state) {
    Found *found = state->found;
    hc_matches *matches = &found->matches;
    uint8 verdicts[HC_MAX_ENTRIES];
    hc_tid other_tids[HC_MAX_ENTRIES];
    uint16 other_places[HC_MAX_ENTRIES];
    int hits = 0;
    int others = 0;

    if (matches->ordinary == 0)
        return;
    poll_judges(state, verdicts);
    memset(verdicts + matches->ordinary, VERDICT_UNSURE, matches->count - matches->ordinary);
    for (int i = 0; i < matches->count; i++) {
        other_tids[others] = matches->tid[hits] = matches->tid[i];
        other_places[others] = matches->slot[hits] = (uint16)i;
        hits += verdicts[i] == VERDICT_HIT;
        others += verdicts[i] == VERDICT_LIKELY || verdicts[i] == VERDICT_UNSURE;
        found->likely += verdicts[i] == VERDICT_LIKELY;
    }
    for (int i = 0, likely = hits, unsure = hits + found->likely; i < others; i++) {
        int to = verdicts[other_places[i]] == VERDICT_LIKELY ? likely++ : unsure++;

        matches->tid[to] = other_tids[i];
        matches->slot[to] = other_places[i];
    }
    matches->ordinary -= matches->count - (hits + others);
    matches->count = hits + others;
    found->sure = hits;
}

bool hilbert_confirm(HilbertScan *state, const hc_tid *tid) {
    const Panel *panel = state->panel;

    for (const Seat *seat = panel->seats; seat < panel->seats + panel->count; seat++) {
        if (seat->active && seat->judge->confirm != NULL && !seat->judge->confirm(seat->judge, tid))
            return false;
    }
    return true;
}
