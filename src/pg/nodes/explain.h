/* What EXPLAIN shows of the search and nearest nodes. */
#ifndef HILBERT_NODE_EXPLAIN_H
#define HILBERT_NODE_EXPLAIN_H

#include "pg/nodes/state.h"

void hilbert_explain_scan_node(CustomScanState *state, List *ancestors, ExplainState *es);
void hilbert_explain_counters(const SearchCounters *counters, ExplainState *es);

/* NULL for any other node. */
static inline ScanNode *hilbert_as_scan_node(PlanState *node) {
    return IsA(node, CustomScanState) && ((CustomScanState *)node)->methods->ExplainCustomScan ==
                                             hilbert_explain_scan_node
               ? (ScanNode *)node
               : NULL;
}

#endif
