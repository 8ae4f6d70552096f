/*
 * Matches that wait to be returned in the table's order.
 *
 * The rows of a leaf are scattered over the table, so a large scan that returned them leaf by leaf
 * would touch a buffer for each. A scan gathers more of them the more it has returned, which keeps
 * a LIMIT quick.
 */
#ifndef HILBERT_BACKLOG_H
#define HILBERT_BACKLOG_H

#include "pg/scan/scan.h"

/* Takes from `found` the matches whose rows will be read from the table, but for the first
 * `prompt`. */
void hilbert_backlog_add(IndexScanDesc scan, int prompt);
/* Sorts the matches if there are enough of them, or no more will come. Returns true if it has. */
bool hilbert_backlog_close(IndexScanDesc scan, bool is_last);
/* Emits the next sorted match. Returns false, and is open again, when there is none. */
bool hilbert_backlog_next(IndexScanDesc scan);
bool hilbert_backlog_is_empty(const Backlog *backlog);
void hilbert_backlog_clear(Backlog *backlog);
void hilbert_backlog_end(Backlog *backlog);

#endif
