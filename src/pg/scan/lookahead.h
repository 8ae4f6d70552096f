/*
 * Warming the processor's cache with the heap pages that are about to be read. This takes no pin,
 * starts no I/O and changes nothing.
 */
#ifndef HILBERT_LOOKAHEAD_H
#define HILBERT_LOOKAHEAD_H

#include "pg/compat.h"

#include "hilbert_core.h"

typedef struct {
    BlockNumber block;
    Page page; /* where that block was when it was last looked up, or NULL */
} Lookahead;

/*
 * Matches lie all over the heap, and fetching one waits for memory three times in a row: for the
 * buffer table, the page's header and the row. Knowing the next TID, the last two can overlap with
 * other work. Call when the scan has set xs_heaptid; `next` is NULL if it is not known.
 */
void hilbert_look_ahead(Lookahead *ahead, IndexScanDesc scan, const hc_tid *next);

/* For a build: call with each row, to fetch a little more of the block after the row's. */
void hilbert_read_ahead(Lookahead *ahead, Relation heap, ItemPointer row);

#endif
