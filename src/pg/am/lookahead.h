/*
 * Warming the processor's cache for the executor's heap fetches.
 *
 * Matches lie all over the heap, and fetching one waits for memory three times in a row: the buffer
 * table, the page's header and the row. A scan knows its next TID, so the last two can overlap with
 * other work. This takes no pin, starts no I/O and changes nothing.
 */
#ifndef HILBERT_LOOKAHEAD_H
#define HILBERT_LOOKAHEAD_H

#include "pg/compat.h"

#include "hilbert_core.h"

typedef struct {
    BlockNumber block;
    Page page; /* where that block was when it was last looked up, or NULL */
} Lookahead;

/* Call when the scan has set xs_heaptid. `next` is NULL if the next TID is not known. */
void hilbert_look_ahead(Lookahead *ahead, IndexScanDesc scan, const hc_tid *next);

#endif
