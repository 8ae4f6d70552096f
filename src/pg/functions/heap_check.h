/* Invariant 13: every row that a snapshot sees has exactly one entry, and it is the right one. */
#ifndef HILBERT_HEAP_CHECK_H
#define HILBERT_HEAP_CHECK_H

#include "pg/functions/access.h"

typedef struct HeapCheck HeapCheck;

/* Takes the snapshot, so call it before reading any leaf. */
HeapCheck *hilbert_heap_check_begin(Inspection *inspection);
/* Notes the entries of a copied leaf, from position `from` on. */
void hilbert_heap_check_leaf(HeapCheck *check, BlockNumber block, const void *leaf,
                             const hc_position *from);
/* Reads the table, and compares. */
void hilbert_heap_check_finish(HeapCheck *check);

#endif
