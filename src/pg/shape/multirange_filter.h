/* The filter for a multirange argument: it passes over what lies in the gaps between the parts. */
#ifndef HILBERT_MULTIRANGE_FILTER_H
#define HILBERT_MULTIRANGE_FILTER_H

#include "pg/shape/key_filter.h"

/* Whether the key's argument is a multirange whose parts tell more than its outer ends do. */
bool hilbert_searches_by_parts(const HilbertColumn *column, ScanKey key);
KeyFilter *hilbert_multirange_filter(const HilbertColumn *column, ScanKey key);

#endif
