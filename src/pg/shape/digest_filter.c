#include "pg/shape/digest_filter.h"

#include "pg/types/digest.h"

typedef struct {
    KeyFilter filter;
    const HilbertColumn *column;
    double digest[2 * DIGEST_AXES];
} DigestFilter;

static Narrowing start(KeyFilter *filter, const SearchKey *key, hc_query *query) {
    DigestFilter *self = (DigestFilter *)filter;

    hilbert_read_digest(self->column, key->scan->sk_argument, self->digest);
    return ASK_FILTER;
}

static void match_covers(KeyFilter *filter, const double *boxes, int count, uint8 *matches) {
    const DigestFilter *self = (const DigestFilter *)filter;

    for (int i = 0; i < count; i++, boxes += lengthof(self->digest)) {
        bool is_same = true;

        for (Size c = 0; c < lengthof(self->digest); c++)
            is_same &= boxes[c] == self->digest[c];
        matches[i] = is_same ? MATCH_NO : MATCH_MAYBE;
    }
}

static void match_entries(KeyFilter *filter, const double *boxes, const hc_tid *tids, int count,
                          uint8 *matches) {
    match_covers(filter, boxes, count, matches);
}

KeyFilter *hilbert_digest_filter(const HilbertColumn *column) {
    DigestFilter *self = palloc(sizeof *self);

    *self =
        (DigestFilter){{.start = start, .covers = match_covers, .entries = match_entries}, column};
    return &self->filter;
}
