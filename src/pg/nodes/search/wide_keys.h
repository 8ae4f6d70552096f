/*
 * Where GiST has no key it scans the table. A plan with such a key may have been made before the
 * argument was known, and must not do worse if that turns out to select nearly every row.
 */
#ifndef HILBERT_WIDE_KEYS_H
#define HILBERT_WIDE_KEYS_H

#include "pg/nodes/state.h"

/* Whether to scan the table instead, by the present arguments. The rows in a window are counted
 * only with `counts_windows`, since that takes as long as a small search. */
bool hilbert_keys_narrow_little(const ScanNode *node, bool counts_windows);

#endif
