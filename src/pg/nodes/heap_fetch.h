/* Putting a candidate's row in a node's scan slot: from the table, or from its entry alone. */
#ifndef HILBERT_HEAP_FETCH_H
#define HILBERT_HEAP_FETCH_H

#include "pg/nodes/state.h"

/* These return false if the snapshot cannot see the row. No index page is locked. */

/* It is a row of the table, with its own ctid. */
bool hilbert_fetch_row(ScanNode *node, const Candidate *candidate);
/* It has at least the node's `entry_columns`. */
bool hilbert_load_row(ScanNode *node, const Candidate *candidate);

/* Lets go of the table's page. */
void hilbert_release_row(ScanNode *node);

#endif
