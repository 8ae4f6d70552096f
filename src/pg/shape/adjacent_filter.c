#include "pg/shape/adjacent_filter.h"

#include "pg/settings.h"
#include "pg/shape/restored_filter.h"
#include "pg/types/conditions.h"
#include "pg/types/range.h"

typedef struct {
    KeyFilter filter;
    const HilbertColumn *column;
    KeyFilter *restored; /* settles what the ends leave open. May be NULL. */
    AdjacentEnds ends;
} AdjacentFilter;

static inline bool meets(Stretch stretch, double low, double high) {
    return low <= stretch.high && high >= stretch.low;
}

static void narrow_to(Stretch stretch, int coordinate, hc_query *query) {
    at_least(query, coordinate, stretch.low);
    at_most(query, coordinate, stretch.high);
}

static Narrowing start(KeyFilter *filter, const SearchKey *key, hc_query *query) {
    AdjacentFilter *self = (AdjacentFilter *)filter;

    if (self->restored != NULL)
        self->restored->start(self->restored, key, query);
    else
        self->column->type->narrow(self->column, key->scan, query);
    self->ends = hilbert_adjacent_ends(self->column, key->scan);
    if (isnan(self->ends.lows.low))
        narrow_to(self->ends.highs, 1, query);
    if (isnan(self->ends.highs.low))
        narrow_to(self->ends.lows, 0, query);
    return ASK_FILTER;
}

static void match_covers(KeyFilter *filter, const double *boxes, int count, uint8 *matches) {
    const AdjacentEnds *ends = &((const AdjacentFilter *)filter)->ends;

    for (int i = 0; i < count; i++, boxes += 2)
        matches[i] = meets(ends->highs, boxes[0], boxes[1]) || meets(ends->lows, boxes[0], boxes[1])
                         ? MATCH_MAYBE
                         : MATCH_NO;
}

static void match_entries(KeyFilter *filter, const double *boxes, const hc_tid *tids, int count,
                          uint8 *matches) {
    const AdjacentFilter *self = (const AdjacentFilter *)filter;

    for (int i = 0; i < count; i++, boxes += 2) {
        bool touches = meets(self->ends.highs, boxes[1], boxes[1]) ||
                       meets(self->ends.lows, boxes[0], boxes[0]);

        matches[i] = touches ? MATCH_MAYBE : MATCH_NO;
        if (touches && self->restored != NULL)
            self->restored->entries(self->restored, boxes, &tids[i], 1, &matches[i]);
    }
}

bool hilbert_searches_by_ends(const HilbertColumn *column, ScanKey key) {
    return hilbert_shape_search && column->range != NULL && OidIsValid(column->element) &&
           key->sk_strategy == RANGESTRAT_ADJACENT && !isinf(hilbert_adjacent_gap(column));
}

KeyFilter *hilbert_adjacent_filter(const HilbertColumn *column, ScanKey key) {
    AdjacentFilter *self = palloc(sizeof *self);

    *self = (AdjacentFilter){{.start = start, .covers = match_covers, .entries = match_entries},
                             column,
                             hilbert_restored_filter(column, key)};
    return &self->filter;
}
