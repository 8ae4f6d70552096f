#include "pg/scan/verdicts.h"

#include "pg/scan/keys.h"
#include "pg/scan/visit.h"

/* The part of some boxes that is on a column's axes. */
static const double *own_boxes(const HilbertScan *state, const HilbertColumn *column,
                               const double *boxes, int count) {
    Size whole = (Size)2 * state->tree.config.order.dims;
    Size own = (Size)2 * column->dims;
    Panel *panel = state->panel;

    if (own == whole)
        return boxes;
    if (panel->own_boxes == NULL)
        panel->own_boxes =
            MemoryContextAlloc(panel->context, sizeof(double) * whole * HC_MAX_ENTRIES);
    for (Size i = 0; i < (Size)count; i++) {
        for (Size c = 0; c < own; c++)
            panel->own_boxes[i * own + c] = boxes[i * whole + column->first + c];
    }
    return panel->own_boxes;
}

/* Sets `open` for the covers that no judge rules out. */
static void judge_covers(const HilbertScan *state, const double *boxes, int count, bool *open) {
    const Panel *panel = state->panel;

    memset(open, true, count);
    for (const Seat *seat = panel->seats; seat < panel->seats + panel->count; seat++) {
        uint8 verdicts[HC_MAX_LINKS];

        if (!seat->active || seat->judge->covers == NULL)
            continue;
        seat->judge->covers(seat->judge, own_boxes(state, seat->column, boxes, count), count,
                            verdicts);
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
        judge_covers(state, box, 1, &open);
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
            judge_covers(state, boxes + first * columns, end - first, open + first);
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
static void judge_entries(const HilbertScan *state, const Seat *seat, uint8 *verdicts) {
    Judge *judge = seat->judge;
    const hc_matches *matches = &state->found->matches;
    Size columns = (Size)2 * seat->column->dims;
    int count = matches->ordinary;
    const double *all = own_boxes(state, seat->column, state->found->boxes, count);

    if (judge->covers == NULL || count < HC_GROUP_SIZE) {
        judge->entries(judge, all, matches->tid, count, verdicts);
        return;
    }
    for (int first = 0; first < count; first += HC_GROUP_SIZE) {
        const double *boxes = all + first * columns;
        int size = Min(HC_GROUP_SIZE, count - first);
        double cover[HC_MAX_COORDINATES];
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
        judge_entries(state, seat, own);
        for (int i = 0; i < count; i++) {
            verdicts[i] = Min(verdicts[i], own[i]);
            hits += own[i] == VERDICT_HIT;
            misses += own[i] == VERDICT_MISS;
        }
        if (seat->judge->by_shape) {
            state->shape_hits += hits;
            state->shape_misses += misses;
        }
    }
}

/* Holds each column of an entry that is not ordinary to what the query asks of it. */
static Verdict judge_odd_entry(const HilbertScan *state, int place) {
    const HilbertColumns *columns = &state->tree.columns;
    const double *box = hilbert_found_box(state, place);

    for (int i = 0; i < columns->count && columns->compound; i++) {
        const HilbertColumn *column = &columns->key[i];
        hc_kind kind = hilbert_kind_of(column, box, HC_IRREGULAR);

        if (!(state->panel->column_kinds[i] & HC_KIND_BIT(kind)))
            return VERDICT_MISS;
        for (int c = column->first; c < column->first + 2 * column->dims && kind == HC_ORDINARY;
             c++) {
            if (box[c] < state->query.low[c] || box[c] > state->query.high[c])
                return VERDICT_MISS;
        }
    }
    return VERDICT_UNSURE;
}

void hilbert_judge_found(HilbertScan *state) {
    Found *found = state->found;
    hc_matches *matches = &found->matches;
    uint8 verdicts[HC_MAX_ENTRIES];
    hc_tid other_tids[HC_MAX_ENTRIES];
    uint16 other_places[HC_MAX_ENTRIES];
    int hits = 0;
    int others = 0;
    int ordinary = 0;

    if (matches->ordinary > 0)
        poll_judges(state, verdicts);
    for (int i = 0; i < matches->count; i++) {
        bool is_ordinary = i < matches->ordinary;
        Verdict verdict = is_ordinary ? verdicts[i] : judge_odd_entry(state, i);

        verdicts[i] = verdict;
        ordinary += is_ordinary && verdict != VERDICT_MISS;
        matches->tid[hits] = matches->tid[i];
        matches->slot[hits] = (uint16)i;
        hits += verdict == VERDICT_HIT;
        if (verdict == VERDICT_PENDING || verdict == VERDICT_UNSURE) {
            other_tids[others] = matches->tid[i];
            other_places[others++] = (uint16)i;
            found->pending += verdict == VERDICT_PENDING;
        }
    }
    for (int i = 0, pending = hits, unsure = hits + found->pending; i < others; i++) {
        int to = verdicts[other_places[i]] == VERDICT_PENDING ? pending++ : unsure++;

        matches->tid[to] = other_tids[i];
        matches->slot[to] = other_places[i];
    }
    matches->ordinary = ordinary;
    matches->count = hits + others;
    found->sure = hits;
}

Verdict hilbert_confirm(HilbertScan *state, const hc_tid *tid) {
    const Panel *panel = state->panel;
    Verdict worst = VERDICT_HIT;

    for (const Seat *seat = panel->seats; seat < panel->seats + panel->count; seat++) {
        if (seat->active && seat->judge->confirm != NULL && worst != VERDICT_MISS) {
            Verdict own = seat->judge->confirm(seat->judge, tid);

            worst = Min(worst, own);
        }
    }
    state->shape_hits += worst == VERDICT_HIT;
    state->shape_misses += worst == VERDICT_MISS;
    return worst;
}
