/* What EXPLAIN shows of the search and nearest nodes, and the properties that all nodes share. */
#ifndef HILBERT_NODE_EXPLAIN_H
#define HILBERT_NODE_EXPLAIN_H

#include "pg/nodes/state.h"

void hilbert_explain_scan_node(CustomScanState *state, List *ancestors, ExplainState *es);
void hilbert_explain_counters(const SearchCounters *counters, ExplainState *es);
void hilbert_explain_shape_counters(const SearchCounters *counters, ExplainState *es);

void hilbert_show_clauses(const char *label, List *clauses, bool with_tables, List *context,
                          ExplainState *es);
void hilbert_show_index(Oid index, ExplainState *es);
void hilbert_show_storage(Size memory, off_t disk, ExplainState *es);
/* For each loop, and not if it is 0 in a text, as PostgreSQL shows it. */
void hilbert_show_removed_rows(const char *label, double rows, const Instrumentation *instrument,
                               ExplainState *es);

/* NULL for any other node. */
static inline ScanNode *hilbert_as_scan_node(PlanState *node) {
    return IsA(node, CustomScanState) && ((CustomScanState *)node)->methods->ExplainCustomScan ==
                                             hilbert_explain_scan_node
               ? (ScanNode *)node
               : NULL;
}

#endif
