/* The filter for a KEY_PREDICATE. */
#ifndef HILBERT_GEOMETRY_FILTER_H
#define HILBERT_GEOMETRY_FILTER_H

#include "pg/shape/key_filter.h"

/* `heap` is the index's table, and `snapshot` the search's. */
KeyFilter *hilbert_geometry_filter(const HilbertColumn *column, const SearchKey *key,
                                   Relation index, Relation heap, Snapshot snapshot);

#endif
