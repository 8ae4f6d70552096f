/*
 * The page counters of EXPLAIN ANALYZE.
 *
 * PostgreSQL has no hook for one node's properties. So once the plan has run, each of our scans
 * is given a child that does nothing but print. Index nodes never run or end a child.
 */
#include "pg/am/callbacks.h"

#include "access/parallel.h"
#include "executor/executor.h"
#include "nodes/extensible.h"
#include "nodes/nodeFuncs.h"

#include "pg/am/options.h"
#include "pg/hooks.h"
#include "pg/scan/scan.h"

#define NODE_NAME "hilbert4d"

typedef struct {
    CustomScanState node;
    uint64 leaf_pages, inner_pages;
    uint64 shape_hits, shape_misses;
    bool used_shape, had_workers;
} Counters;

static ExecutorFinish_hook_type previous_hook;

static void explain_counters(CustomScanState *node, List *ancestors, ExplainState *es) {
    const Counters *counters = (const Counters *)node;

    ExplainPropertyUInteger("Leaf Pages Read", NULL, counters->leaf_pages, es);
    ExplainPropertyUInteger("Inner Pages Read", NULL, counters->inner_pages, es);
    if (counters->used_shape) {
        ExplainPropertyUInteger("Rows Accepted by Shape", NULL, counters->shape_hits, es);
        ExplainPropertyUInteger("Rows Rejected by Shape", NULL, counters->shape_misses, es);
    }
    if (counters->had_workers)
        ExplainPropertyText("Pages Read by Workers", "not counted", es);
}

static const CustomScanMethods plan_methods = {.CustomName = NODE_NAME};
static const CustomExecMethods state_methods = {.CustomName = NODE_NAME,
                                                .ExplainCustomScan = explain_counters};

/* `scan` is NULL if the node never ran in this process. */
static void add_counters(PlanState *parent, Relation index, IndexScanDesc scan) {
    if (index == NULL || !is_hilbert_index(index) || outerPlanState(parent) != NULL)
        return;

    Counters *counters = (Counters *)newNode(sizeof *counters, T_CustomScanState);
    CustomScan *plan = makeNode(CustomScan);
    PlanState *child = &counters->node.ss.ps;

    plan->methods = &plan_methods;
    counters->node.methods = &state_methods;
    child->plan = &plan->scan.plan;
    child->state = parent->state;
    child->instrument = InstrAlloc(1, 0, false);
    child->instrument->nloops = scan != NULL;
    if (scan != NULL) {
        const HilbertScan *state = scan->opaque;

        counters->leaf_pages = state->leaf_pages;
        counters->inner_pages = state->inner_pages;
        counters->shape_hits = state->shape_hits;
        counters->shape_misses = state->shape_misses;
        counters->used_shape = state->used_shape;
    }
    for (int w = 0; parent->worker_instrument != NULL && w < parent->worker_instrument->num_workers;
         w++)
        counters->had_workers |= parent->worker_instrument->instrument[w].nloops > 0;
    outerPlanState(parent) = child;
}

static bool visit_node(PlanState *node, void *context) {
    if (IsA(node, IndexScanState)) {
        IndexScanState *scan = (IndexScanState *)node;

        add_counters(node, scan->iss_RelationDesc, scan->iss_ScanDesc);
    } else if (IsA(node, IndexOnlyScanState)) {
        IndexOnlyScanState *scan = (IndexOnlyScanState *)node;

        add_counters(node, scan->ioss_RelationDesc, scan->ioss_ScanDesc);
    } else if (IsA(node, BitmapIndexScanState)) {
        BitmapIndexScanState *scan = (BitmapIndexScanState *)node;

        add_counters(node, scan->biss_RelationDesc, scan->biss_ScanDesc);
    }
    return planstate_tree_walker(node, visit_node, context);
}

static void on_executor_finish(QueryDesc *query) {
    (previous_hook != NULL ? previous_hook : standard_ExecutorFinish)(query);
    /* A worker reports on each node of its plan, and the leader would not know the new ones. */
    if (hilbert_explain && query->instrument_options != 0 && !IsParallelWorker()) {
        MemoryContext caller = MemoryContextSwitchTo(query->estate->es_query_cxt);

        visit_node(query->planstate, NULL);
        MemoryContextSwitchTo(caller);
    }
}

void hilbert_hook_explain(void) {
    previous_hook = ExecutorFinish_hook;
    ExecutorFinish_hook = on_executor_finish;
}
