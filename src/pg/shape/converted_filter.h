/* The filter for an operator or a predicate on a conversion of the column. */
#ifndef HILBERT_CONVERTED_FILTER_H
#define HILBERT_CONVERTED_FILTER_H

#include "pg/shape/key_filter.h"

KeyFilter *hilbert_converted_filter(const HilbertColumn *column, const SearchKey *key,
                                    const RowSource *source);

#endif
