#include "pg/nodes/search/search_node.h"

#include "pg/nodes/explain.h"
#include "pg/nodes/scan_exec.h"
#include "pg/nodes/table_scan.h"
#include "pg/planner/key_window.h"
#include "pg/search/parallel.h"
#include "pg/search/window.h"
#include "pg/settings.h"

typedef struct {
    ScanNode node;
    SharedVisits *shared; /* NULL unless the node is parallel-aware, and has been given memory */
    TableScanDesc table;  /* in the place of a search, if the keys turn out to narrow too little */
} SearchNode;

/* A search that skips the table is worth while however few rows it rules out. */
static bool skips_few_rows(const ScanNode *node, int number) {
    const SearchKey *key = &node->search_keys[number];
    const KeyDescription *description = &node->plan.keys[number].is;
    const HilbertColumns *columns = &node->search->tree.columns;
    const HilbertColumn *column = &columns->key[description->column];
    hc_query window;
    double share;

    if (!key->form.is_negated || (key->scan->sk_flags & SK_ISNULL) ||
        node->search->request.is_index_only || hilbert_fallback_fetches == 0)
        return false;
    MemoryContext caller = MemoryContextSwitchTo(node->argument_context->ecxt_per_tuple_memory);
    bool skips_few = hilbert_key_window(column, description, key->scan->sk_argument, key->radius,
                                        &window, &share) &&
                     share * hilbert_sample_window(node->index, columns, column, &window, NULL) <
                         LEAST_NEGATED_SHARE * node->index->rd_rel->reltuples;

    MemoryContextSwitchTo(caller);
    return skips_few;
}

static bool should_scan_table(const SearchNode *self) {
    const ScanNode *node = &self->node;

    for (int i = 0; i < node->plan.key_count; i++) {
        if (!node->search_keys[i].narrows_nothing && !skips_few_rows(node, i))
            return false;
    }
    return !node->css.ss.ps.plan->parallel_aware && hilbert_can_scan_table(node);
}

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
    if (should_scan_table(self))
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
