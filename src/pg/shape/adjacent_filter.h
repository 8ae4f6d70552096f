/* The filter of -|-: an adjacent row ends where the argument starts, or starts where it ends. */
#ifndef HILBERT_ADJACENT_FILTER_H
#define HILBERT_ADJACENT_FILTER_H

#include "pg/shape/key_filter.h"

bool hilbert_searches_by_ends(const HilbertColumn *column, ScanKey key);
KeyFilter *hilbert_adjacent_filter(const HilbertColumn *column, ScanKey key);

#endif
