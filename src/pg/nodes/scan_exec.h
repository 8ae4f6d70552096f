/* The executor callbacks that the search and nearest nodes share. */
#ifndef HILBERT_SCAN_EXEC_H
#define HILBERT_SCAN_EXEC_H

#include "pg/nodes/state.h"

#include "pgstat.h"

#include "pg/search/window.h"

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
/* Takes the next row if the slot already stands for it, as for most rows of a count. */
static inline bool hilbert_repeat_row(ScanNode *node) {
    if (!node->are_entries_alike || node->holds_row || node->is_empty ||
        TTS_EMPTY(node->css.ss.ss_ScanTupleSlot) || !hilbert_window_skip_sure(node->search))
        return false;
    pgstat_count_index_tuples(node->index, 1);
    return true;
}
/* The empty slot. */
TupleTableSlot *hilbert_no_more_rows(ScanNode *node);
/* For ExecScan. EvalPlanQual's row is not the entry's, so every clause runs. */
bool hilbert_recheck_row(ScanState *state, TupleTableSlot *row);

#endif
