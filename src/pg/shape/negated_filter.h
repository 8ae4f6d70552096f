/* The filter for a clause that holds where a predicate is false. */
#ifndef HILBERT_NEGATED_FILTER_H
#define HILBERT_NEGATED_FILTER_H

#include "pg/shape/key_filter.h"

KeyFilter *hilbert_negated_filter(const HilbertColumn *column, const RowSource *source);

#endif
