/* Putting a row to the user's clauses, in the planner's order. */
#ifndef HILBERT_QUALS_H
#define HILBERT_QUALS_H

#include "pg/nodes/state.h"

void hilbert_init_quals(ScanNode *node);

/*
 * Whether a candidate's row is visible, and passes the first `count` clauses. If so, it is in the
 * scan slot. Only a key's yes spares a call, and only that of the key's own clause. It resets the
 * node's per-tuple memory first.
 */
bool hilbert_passes_quals(ScanNode *node, const Candidate *candidate, int count);
/* The same for a row that a key has said nothing about. */
bool hilbert_row_passes_quals(ScanNode *node, TupleTableSlot *row, int count);

#endif
