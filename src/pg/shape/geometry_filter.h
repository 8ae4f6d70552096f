/* The filter for a KEY_PREDICATE on a geometry. */
#ifndef HILBERT_GEOMETRY_FILTER_H
#define HILBERT_GEOMETRY_FILTER_H

#include "pg/shape/key_filter.h"

KeyFilter *hilbert_geometry_filter(const HilbertColumn *column, const SearchKey *key,
                                   const RowSource *source);

#endif
