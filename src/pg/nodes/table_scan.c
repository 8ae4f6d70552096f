#include "pg/nodes/table_scan.h"

#include "access/heapam.h"
#include "access/tableam.h"
#include "miscadmin.h"

#include "pg/nodes/quals.h"
#include "pg/settings.h"

#define PAGES_PER_VAIN_FETCH 4
#define SAMPLED_PAGES 16

/* The clauses that a partial index proves are not in the plan. */
bool hilbert_can_scan_table(const ScanNode *node) {
    return node->fetch == NULL && RelationGetIndexPredicate(node->index) == NIL;
}

bool hilbert_table_is_as_search(const ScanNode *node) {
    for (int i = 0; i < node->plan.key_count; i++) {
        /* The planner adds such a test for min() and max(). */
        if (!node->search_keys[i].narrows_nothing &&
            !(node->scan_keys[i].sk_flags & SK_SEARCHNOTNULL))
            return false;
    }
    return hilbert_can_scan_table(node);
}

int64 hilbert_most_vain_fetches(const ScanNode *node) {
    return Max(RelationGetNumberOfBlocks(node->css.ss.ss_currentRelation) / PAGES_PER_VAIN_FETCH,
               (BlockNumber)hilbert_fallback_fetches);
}

TableScanDesc hilbert_begin_table_scan(ScanNode *node) {
    return table_beginscan_strat(node->css.ss.ss_currentRelation, node->search->request.snapshot, 0,
                                 NULL, true, false);
}

bool hilbert_next_table_row(ScanNode *node, TableScanDesc scan) {
    CHECK_FOR_INTERRUPTS();
    node->holds_row = true;
    if (!table_scan_getnextslot(scan, ForwardScanDirection, node->css.ss.ss_ScanTupleSlot))
        return false;
    InstrCountTuples2(node, 1);
    return true;
}

bool hilbert_next_passing_row(ScanNode *node, TableScanDesc scan) {
    while (hilbert_next_table_row(node, scan)) {
        if (hilbert_row_passes_quals(node, node->css.ss.ss_ScanTupleSlot, node->qual_count))
            return true;
        InstrCountFiltered1(node, 1);
    }
    return false;
}

/* The slot points into the scan. */
void hilbert_end_table_scan(ScanNode *node, TableScanDesc scan) {
    ExecClearTuple(node->css.ss.ss_ScanTupleSlot);
    table_endscan(scan);
}

double hilbert_sample_passing_rows(ScanNode *node) {
    BlockNumber blocks = RelationGetNumberOfBlocks(node->css.ss.ss_currentRelation);
    BlockNumber sampled = Min(blocks, SAMPLED_PAGES);
    double passing = 0;

    if (!hilbert_can_scan_table(node))
        return 0;
    for (uint64 i = 0; i < sampled; i++) {
        TableScanDesc scan = hilbert_begin_table_scan(node);

        heap_setscanlimits(scan, (BlockNumber)(i * blocks / sampled), 1);
        while (hilbert_next_table_row(node, scan))
            passing +=
                hilbert_row_passes_quals(node, node->css.ss.ss_ScanTupleSlot, node->qual_count);
        hilbert_end_table_scan(node, scan);
    }
    return passing > 0 ? passing * blocks / sampled : 0;
}

void hilbert_fetch_again(ScanNode *node, ItemPointer tid) {
    InstrCountTuples2(node, 1);
    node->holds_row = true;
    if (!table_tuple_fetch_row_version(node->css.ss.ss_currentRelation, tid,
                                       node->search->request.snapshot,
                                       node->css.ss.ss_ScanTupleSlot))
        elog(ERROR, "could not fetch a row that a hilbert4d nearest search had measured");
    node->css.ss.ps.ps_ExprContext->ecxt_scantuple = node->css.ss.ss_ScanTupleSlot;
}
