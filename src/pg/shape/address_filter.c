/*
 * A network's first address never falls as values grow, and an entry's low sides are its pieces,
 * the most significant first. In that order a cover's low and high corners bound all that it holds.
 */
#include "pg/shape/address_filter.h"

#include "pg/settings.h"
#include "pg/types/comparison.h"
#include "pg/types/network.h"

typedef struct {
    KeyFilter filter;
    const HilbertColumn *column;
    bool wants_greater;
    double argument[HC_MAX_COORDINATES];
} AddressFilter;

static Narrowing start(KeyFilter *filter, const SearchKey *key, hc_query *query) {
    AddressFilter *self = (AddressFilter *)filter;
    const HilbertColumn *column = self->column;

    column->type->narrow(column, key->scan, query);
    column->type->read(column, key->scan->sk_argument, self->argument);
    self->wants_greater = key->scan->sk_strategy > BTEqualStrategyNumber;
    return ASK_FILTER;
}

/* `side` is 0 for the low corners, and 1 for the high ones. */
static void match_corners(const AddressFilter *self, const double *boxes, int count, int side,
                          uint8 *matches) {
    int coordinates = 2 * self->column->dims;

    for (int i = 0; i < count; i++, boxes += coordinates) {
        int c = 0;

        while (c < coordinates && boxes[c + side] == self->argument[c])
            c += 2;
        matches[i] =
            c == coordinates || (boxes[c + side] > self->argument[c]) == self->wants_greater
                ? MATCH_MAYBE
                : MATCH_NO;
    }
}

static void match_covers(KeyFilter *filter, const double *boxes, int count, uint8 *matches) {
    const AddressFilter *self = (const AddressFilter *)filter;

    match_corners(self, boxes, count, self->wants_greater, matches);
}

static void match_entries(KeyFilter *filter, const double *boxes, const hc_tid *tids, int count,
                          uint8 *matches) {
    match_corners((const AddressFilter *)filter, boxes, count, 0, matches);
}

bool hilbert_searches_by_address(const HilbertColumn *column, ScanKey key) {
    return hilbert_shape_search && hilbert_is_network(column->type_oid) &&
           key->sk_strategy < NOT_EQUAL && key->sk_strategy != BTEqualStrategyNumber;
}

KeyFilter *hilbert_address_filter(const HilbertColumn *column) {
    AddressFilter *self = palloc(sizeof *self);

    *self =
        (AddressFilter){{.start = start, .covers = match_covers, .entries = match_entries}, column};
    return &self->filter;
}
