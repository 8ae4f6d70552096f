/* Compacting the pages that are marked as shrunk: tightening covers, merging, lowering the root. */
#ifndef HILBERT_COMPACT_H
#define HILBERT_COMPACT_H

#include "pg/store/ranges.h"
#include "pg/store/tree.h"

/*
 * Compacts every marked page but the leaves in `settled`, which it empties. Enters the pages that
 * it frees in the free space map, and returns their number.
 */
BlockNumber hilbert_compact_tree(HilbertTree *tree, RangeSet *settled);
/* Takes the cover off the leaf that holds `position`, if it is empty, so that scans pass it by. */
void hilbert_hide_if_empty(HilbertTree *tree, const hc_position *position);

#endif
