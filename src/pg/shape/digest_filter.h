/* The filter of <> in the check of an exclusion constraint, for a column of digests. */
#ifndef HILBERT_DIGEST_FILTER_H
#define HILBERT_DIGEST_FILTER_H

#include "pg/shape/key_filter.h"

KeyFilter *hilbert_digest_filter(const HilbertColumn *column);

#endif
