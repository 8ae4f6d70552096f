#include "pg/nodes/search/search_node.h"

#include "pg/nodes/explain.h"
#include "pg/nodes/scan_exec.h"
#include "pg/search/parallel.h"
#include "pg/search/window.h"

typedef struct {
    ScanNode node;
    SharedVisits *shared; /* NULL unless the node is parallel-aware, and has been given memory */
} SearchNode;

static TupleTableSlot *next_row(ScanState *state) {
    ScanNode *node = (ScanNode *)state;

    if (!node->is_started) {
        hilbert_start_scan_node(node);
        if (!node->is_empty)
            hilbert_window_start(node->search, ((SearchNode *)node)->shared,
                                 node->plan.options.wants_all_rows);
    }
    return hilbert_next_unordered(node);
}

static TupleTableSlot *exec_search(CustomScanState *state) {
    ScanNode *node = (ScanNode *)state;
    const PlanState *plan = &state->ss.ps;

    Assert(plan->qual == NULL);
    /* With no column to project, the last result serves again. */
    if (node->is_started && plan->plan->targetlist == NIL && plan->ps_ProjInfo != NULL &&
        !TTS_EMPTY(plan->ps_ResultTupleSlot) && plan->state->es_epq_active == NULL &&
        hilbert_repeat_row(node))
        return plan->ps_ResultTupleSlot;
    return ExecScan(&state->ss, next_row, hilbert_recheck_row);
}

static Size estimate_shared(CustomScanState *state, ParallelContext *context) {
    return hilbert_parallel_size();
}

static void initialize_shared(CustomScanState *state, ParallelContext *context, void *memory) {
    hilbert_parallel_init(memory);
    ((SearchNode *)state)->shared = memory;
}

static void reinitialize_shared(CustomScanState *state, ParallelContext *context, void *memory) {
    hilbert_parallel_restart(memory);
}

static void initialize_worker(CustomScanState *state, shm_toc *toc, void *memory) {
    ((SearchNode *)state)->shared = memory;
}

static const CustomExecMethods methods = {.CustomName = SEARCH_NODE_NAME,
                                          .BeginCustomScan = hilbert_begin_scan_node,
                                          .ExecCustomScan = exec_search,
                                          .EndCustomScan = hilbert_end_scan_node,
                                          .ReScanCustomScan = hilbert_rescan_node,
                                          .EstimateDSMCustomScan = estimate_shared,
                                          .InitializeDSMCustomScan = initialize_shared,
                                          .ReInitializeDSMCustomScan = reinitialize_shared,
                                          .InitializeWorkerCustomScan = initialize_worker,
                                          .ExplainCustomScan = hilbert_explain_scan_node};

Node *hilbert_create_search_state(CustomScan *plan) {
    return hilbert_create_scan_state(sizeof(SearchNode), &methods);
}
