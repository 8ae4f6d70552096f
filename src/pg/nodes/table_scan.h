/* Reading a node's table from end to end, where no key narrows its search. */
#ifndef HILBERT_TABLE_SCAN_H
#define HILBERT_TABLE_SCAN_H

#include "pg/nodes/state.h"

/* Whether the node's clauses are all that a scan of the table would need. */
bool hilbert_can_scan_table(const ScanNode *node);
/* Whether it can, and the keys known so far leave the search about all of the rows. */
bool hilbert_table_is_as_search(const ScanNode *node);

/* How many rows may be fetched one by one, for nothing, before that scan is the better way. It is
 * never less than hilbert4d.fallback_fetches. */
int64 hilbert_most_vain_fetches(const ScanNode *node);

TableScanDesc hilbert_begin_table_scan(ScanNode *node);
/* Puts the next visible row in the scan slot, and runs no clause. Returns false after the last. */
bool hilbert_next_table_row(ScanNode *node, TableScanDesc scan);
/* The same for the next that passes the clauses. */
bool hilbert_next_passing_row(ScanNode *node, TableScanDesc scan);
void hilbert_end_table_scan(ScanNode *node, TableScanDesc scan);

/* Puts a row in the scan slot again, by the TID that the slot had. An entry's TID may differ. */
void hilbert_fetch_again(ScanNode *node, ItemPointer tid);
/* About how many rows of the table pass the clauses, or 0 if that cannot be told. */
double hilbert_sample_passing_rows(ScanNode *node);

#endif
