/* The filter for types whose values can be restored from their entries: it calls the operator. */
#ifndef HILBERT_RESTORED_FILTER_H
#define HILBERT_RESTORED_FILTER_H

#include "pg/shape/key_filter.h"

/* Returns NULL for other types, and for an operator that may raise an error. */
KeyFilter *hilbert_restored_filter(const HilbertColumn *column, ScanKey key);

#endif
