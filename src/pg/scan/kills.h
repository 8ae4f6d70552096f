/* The entries whose rows a scan has found dead, until it removes them. */
#ifndef HILBERT_KILLS_H
#define HILBERT_KILLS_H

#include "pg/scan/scan.h"

/*
 * Nobody tells a bitmap scan of dead rows. So it notes one of the matches in `found`, tries that
 * row when the scan ends or restarts and has just read its page, and clears the leaf if the row is
 * dead.
 */
void hilbert_kills_suspect(IndexScanDesc scan);
/* Removes the entries noted so far. No page is locked. */
void hilbert_kills_flush(IndexScanDesc scan);
void hilbert_kills_end(IndexScanDesc scan);

#endif
