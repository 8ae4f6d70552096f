/* The filter of <, <=, >= and > on inet and cidr, which goes by all bits of the network. */
#ifndef HILBERT_ADDRESS_FILTER_H
#define HILBERT_ADDRESS_FILTER_H

#include "pg/shape/key_filter.h"

bool hilbert_searches_by_address(const HilbertColumn *column, ScanKey key);
KeyFilter *hilbert_address_filter(const HilbertColumn *column);

#endif
