/* The filter for a KEY_PREDICATE on a geography. */
#ifndef HILBERT_GEOGRAPHY_FILTER_H
#define HILBERT_GEOGRAPHY_FILTER_H

#include "pg/shape/key_filter.h"

KeyFilter *hilbert_geography_filter(const HilbertColumn *column, const SearchKey *key,
                                    const RowSource *source);

#endif
