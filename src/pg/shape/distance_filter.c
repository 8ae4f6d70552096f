#include "pg/shape/distance_filter.h"

#include "pg/shape/distance_state.h"

typedef struct {
    KeyFilter filter;
    const HilbertColumn *column;
    DistanceState distance;
    hc_rank radius;
} DistanceFilter;

static Narrowing start(KeyFilter *filter, const SearchKey *key, hc_query *query) {
    DistanceFilter *self = (DistanceFilter *)filter;
    const DistanceBounds *bounds = &self->distance.bounds;

    self->radius = hc_rank_of(key->radius);
    hilbert_distance_start(&self->distance, self->column, key);
    for (hc_kind kind = HC_ORDINARY; kind < HC_NULL; kind++) {
        if (Max(bounds->least, kind == HC_ORDINARY ? 0 : bounds->target.kind_rank[kind]) >
            self->radius)
            query->kinds &= ~HC_KIND_BIT(kind);
    }
    return ASK_FILTER;
}

static void match_covers(KeyFilter *filter, const double *boxes, int count, uint8 *matches) {
    static const uint8 ordinary[HC_MAX_ENTRIES] = {HC_ORDINARY};
    DistanceFilter *self = (DistanceFilter *)filter;
    DistanceState *distance = &self->distance;
    int dims = self->column->dims;
    hc_rank ranks[HC_MAX_ENTRIES];

    hc_box_ranks(dims, boxes, ordinary, count, &distance->bounds.target, ranks);
    for (int i = 0; i < count; i++) {
        /* A box with an unbounded side gets the bound 0 wherever it is. */
        if (ranks[i] <= self->radius && (distance->is_loose || ranks[i] <= hc_rank_of(0)))
            ranks[i] = hilbert_distance_at_least(distance, boxes + (Size)i * 2 * dims);
        matches[i] = ranks[i] > self->radius ? MATCH_NO : MATCH_MAYBE;
    }
}

/* A row at the very radius is left to the clause, which may be < or <=. */
static void match_entries(KeyFilter *filter, const double *boxes, const hc_tid *tids, int count,
                          uint8 *matches) {
    DistanceFilter *self = (DistanceFilter *)filter;
    const DistanceBounds *bounds = &self->distance.bounds;

    match_covers(filter, boxes, count, matches);
    if (bounds->at_most == NULL || bounds->may_be_refused)
        return;
    for (int i = 0; i < count; i++) {
        if (matches[i] == MATCH_MAYBE &&
            bounds->at_most(bounds, boxes + (Size)i * 2 * self->column->dims) < self->radius)
            matches[i] = MATCH_YES;
    }
}

KeyFilter *hilbert_distance_filter(const HilbertColumn *column) {
    DistanceFilter *self = palloc0(sizeof *self);

    self->filter = (KeyFilter){.start = start, .covers = match_covers, .entries = match_entries};
    self->column = column;
    hilbert_distance_begin(&self->distance);
    return &self->filter;
}
