/* The executor callbacks that the search and nearest nodes share. */
#ifndef HILBERT_SCAN_EXEC_H
#define HILBERT_SCAN_EXEC_H

#include "pg/nodes/state.h"

/* For CreateCustomScanState. The state has `size` bytes, and begins with a ScanNode. */
Node *hilbert_create_scan_state(Size size, const CustomExecMethods *methods);

void hilbert_begin_scan_node(CustomScanState *state, EState *estate, int flags);
void hilbert_rescan_node(CustomScanState *state);
void hilbert_end_scan_node(CustomScanState *state);

/* Call it for the first row after a rescan, and then start the search unless the node `is_empty`.
 */
void hilbert_start_scan_node(ScanNode *node);
/* The next row that passes the clauses, in the order of the window search. The slot is empty after
 * the last. */
TupleTableSlot *hilbert_next_unordered(ScanNode *node);
/* The empty slot. */
TupleTableSlot *hilbert_no_more_rows(ScanNode *node);
/* For ExecScan. EvalPlanQual's row is not the entry's, so every clause runs. */
bool hilbert_recheck_row(ScanState *state, TupleTableSlot *row);

#endif
