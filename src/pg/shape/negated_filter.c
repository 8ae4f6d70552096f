/*
 * It rules out only the rows for which the predicate's own filter says yes, and so narrows no
 * query. EMPTY and irregular rows are left to the clause. That filter's no becomes a yes where the
 * column's type shows that PostGIS would raise no error for the SRID.
 */
#include "pg/shape/negated_filter.h"

#include "pg/postgis/serialized.h"
#include "pg/shape/narrow.h"

typedef struct {
    KeyFilter filter;
    const HilbertColumn *column;
    const RowSource *source;
    /* Of the predicate. */
    ChosenFilter chosen;
    hc_query query;
    uint8 negation[MATCH_YES + 1];
} NegatedFilter;

static Narrowing start(KeyFilter *filter, const SearchKey *key, hc_query *query) {
    NegatedFilter *self = (NegatedFilter *)filter;

    hc_query_begin(self->column->dims, &self->query);
    self->negation[MATCH_NO] =
        hilbert_has_column_srid(self->column, key->scan->sk_argument) ? MATCH_YES : MATCH_MAYBE;
    return hilbert_narrow_by_argument(self->source, self->column, key, &self->chosen,
                                      &self->query) == ASK_FILTER
               ? ASK_FILTER
               : ALL_MAYBE;
}

static void match_covers(KeyFilter *filter, const double *boxes, int count, uint8 *matches) {
    NegatedFilter *self = (NegatedFilter *)filter;
    int dims = self->column->dims;

    self->chosen.filter->covers(self->chosen.filter, boxes, count, matches);
    for (int i = 0; i < count; i++) {
        Match by_box = hilbert_match_of_cover(&self->query, boxes + (Size)i * 2 * dims, dims);

        if (by_box == MATCH_NO || (by_box == MATCH_MAYBE && matches[i] == MATCH_YES))
            matches[i] = by_box;
        matches[i] = self->negation[matches[i]];
    }
}

static bool is_in_query(const NegatedFilter *self, const double *box) {
    return (self->query.kinds & HC_KIND_BIT(HC_ORDINARY)) &&
           hc_boxes_within(self->column->dims, box, 1, self->query.low, self->query.high);
}

/* The predicate's filter is shown only the entries that its query holds, a run at a time. */
static void match_entries(KeyFilter *filter, const double *boxes, const hc_tid *tids, int count,
                          uint8 *matches) {
    NegatedFilter *self = (NegatedFilter *)filter;
    Size coordinates = (Size)2 * self->column->dims;

    memset(matches, MATCH_NO, count);
    for (int first = 0, end = 0; first < count; first = ++end) {
        while (end < count && is_in_query(self, boxes + end * coordinates))
            end++;
        if (end > first)
            self->chosen.filter->entries(self->chosen.filter, boxes + first * coordinates,
                                         tids + first, end - first, matches + first);
    }
    for (int i = 0; i < count; i++)
        matches[i] = self->negation[matches[i]];
}

static Match match_row(KeyFilter *filter, const FetchedRow *row) {
    NegatedFilter *self = (NegatedFilter *)filter;

    return self->negation[self->chosen.filter->row(self->chosen.filter, row)];
}

KeyFilter *hilbert_negated_filter(const HilbertColumn *column, const RowSource *source) {
    NegatedFilter *self = palloc0(sizeof *self);

    self->filter = (KeyFilter){.start = start,
                               .covers = match_covers,
                               .entries = match_entries,
                               .row = match_row,
                               .by_shape = true};
    self->column = column;
    self->source = source;
    self->negation[MATCH_NEEDS_ROW] = MATCH_NEEDS_ROW;
    self->negation[MATCH_YES] = MATCH_NO;
    return &self->filter;
}
