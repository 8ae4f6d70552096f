#include "pg/nodes/search/search_node.h"

#include "pg/nodes/explain.h"
#include "pg/nodes/scan_exec.h"
#include "pg/nodes/search/wide_keys.h"
#include "pg/nodes/table_scan.h"
#include "pg/search/parallel.h"
#include "pg/search/window.h"

typedef struct {
    ScanNode node;
    SharedVisits *shared; /* NULL unless the node is parallel-aware, and has been given memory */
    TableScanDesc table;  /* in the place of a search, if the keys turn out to narrow too little */
    bool has_searched;    /* the last time that it started */
} SearchNode;

static void end_table_scan(SearchNode *self) {
    if (self->table != NULL)
        hilbert_end_table_scan(&self->node, self->table);
    self->table = NULL;
}

static void start_search(SearchNode *self) {
    ScanNode *node = &self->node;

    end_table_scan(self);
    hilbert_start_scan_node(node);
    if (node->is_empty)
        return;
    bool scans_table = !node->css.ss.ps.plan->parallel_aware &&
                       hilbert_keys_narrow_little(node, !self->has_searched);

    self->has_searched = !scans_table;
    if (scans_table)
        self->table = hilbert_begin_table_scan(node);
    else
        hilbert_window_start(node->search, self->shared, node->plan.options.wants_all_rows);
}

static TupleTableSlot *next_row(ScanState *state) {
    SearchNode *self = (SearchNode *)state;

    if (!self->node.is_started)
        start_search(self);
    if (self->table == NULL)
        return hilbert_next_unordered(&self->node);
    if (!hilbert_next_passing_row(&self->node, self->table)) {
        end_table_scan(self);
        self->node.is_empty = true;
    }
    return state->ss_ScanTupleSlot;
}

static void end_search(CustomScanState *state) {
    end_table_scan((SearchNode *)state);
    hilbert_end_scan_node(state);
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
                                          .EndCustomScan = end_search,
                                          .ReScanCustomScan = hilbert_rescan_node,
                                          .EstimateDSMCustomScan = estimate_shared,
                                          .InitializeDSMCustomScan = initialize_shared,
                                          .ReInitializeDSMCustomScan = reinitialize_shared,
                                          .InitializeWorkerCustomScan = initialize_worker,
                                          .ExplainCustomScan = hilbert_explain_scan_node};

Node *hilbert_create_search_state(CustomScan *plan) {
    return hilbert_create_scan_state(sizeof(SearchNode), &methods);
}
