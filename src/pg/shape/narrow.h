/* From a key's argument to a query, by way of the filter that suits the key. */
#ifndef HILBERT_NARROW_H
#define HILBERT_NARROW_H

#include "pg/shape/key_filter.h"

/* Zeroed, none has been chosen yet. */
typedef struct {
    KeyFilter *filter; /* may be NULL */
    bool is_chosen;
    bool is_outer; /* it calls hilbert_narrow_by_argument itself */
} ChosenFilter;

/* Whether a query holds all of the ordinary entries that a cover could have, none, or maybe some.
 */
static inline Match hilbert_match_of_cover(const hc_query *query, const double *cover, int dims) {
    bool may_hold = (query->kinds & HC_KIND_BIT(HC_ORDINARY)) != 0, holds_all = true;

    for (int c = 0; c < 2 * dims; c++) {
        may_hold &= cover[c & ~1] <= query->high[c] && cover[c | 1] >= query->low[c];
        holds_all &= cover[c & ~1] >= query->low[c] && cover[c | 1] <= query->high[c];
    }
    return !may_hold ? MATCH_NO : holds_all ? MATCH_YES : MATCH_MAYBE;
}

/* The argument is not NULL, and `query` is on the axes of the key's column. The same `chosen` goes
 * with a key over all its arguments. */
Narrowing hilbert_narrow_by_argument(const RowSource *source, const HilbertColumn *column,
                                     const SearchKey *key, ChosenFilter *chosen, hc_query *query);

#endif
