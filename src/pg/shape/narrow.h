/* From a key's argument to a query, by way of the filter that suits the key. */
#ifndef HILBERT_NARROW_H
#define HILBERT_NARROW_H

#include "pg/shape/key_filter.h"

/* Zeroed, none has been chosen yet. */
typedef struct {
    KeyFilter *filter; /* may be NULL */
    bool is_chosen;
} ChosenFilter;

/* The argument is not NULL, and `query` is on the axes of the key's column. The same `chosen` goes
 * with a key over all its arguments. */
Narrowing hilbert_narrow_by_argument(const RowSource *source, const HilbertColumn *column,
                                     const SearchKey *key, ChosenFilter *chosen, hc_query *query);

#endif
