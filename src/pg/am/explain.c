/*
 * The counters of EXPLAIN ANALYZE, for plain scans and for the nodes, over all processes.
 *
 * PostgreSQL has no hook for a plain scan's properties, and gives shared memory only to a node that
 * is parallel-aware. But it prints any child of a node, and adds each worker's Instrumentation of
 * it to the leader's. So in an instrumented plan each of our scans gets a child that never runs,
 * and the counters travel in that child's Instrumentation. A plain scan keeps the child, to print
 * them. No scan runs or ends a child.
 */
#include "pg/am/callbacks.h"

#include "access/parallel.h"
#include "executor/executor.h"
#include "nodes/extensible.h"
#include "nodes/nodeFuncs.h"

#include "pg/am/scan.h"
#include "pg/hooks.h"
#include "pg/nodes/explain.h"
#include "pg/nodes/join/state.h"
#include "pg/settings.h"

#define CHILD_NAME "hilbert4d"
/* Added to a scan's number, it gives its child one that is the same in every process. */
#define CHILD_NUMBERS (1 << 30)

typedef struct {
    CustomScanState node;
    bool is_counted; /* a subplan may be reached more than once */
    SearchCounters totals;
} CountersChild;

static ExecutorStart_hook_type previous_start;
static ExecutorFinish_hook_type previous_finish;

static void explain_child(CustomScanState *node, List *ancestors, ExplainState *es) {
    hilbert_explain_counters(&((const CountersChild *)node)->totals, es);
}

static const CustomScanMethods plan_methods = {.CustomName = CHILD_NAME};
static const CustomExecMethods state_methods = {.CustomName = CHILD_NAME,
                                                .ExplainCustomScan = explain_child};

/* The index of a plain scan, or NULL. `scan` is set to NULL if it has not run in this process. */
static Relation scanned_index(PlanState *node, IndexScanDesc *scan) {
    switch (nodeTag(node)) {
    case T_IndexScanState:
        *scan = ((IndexScanState *)node)->iss_ScanDesc;
        return ((IndexScanState *)node)->iss_RelationDesc;
    case T_IndexOnlyScanState:
        *scan = ((IndexOnlyScanState *)node)->ioss_ScanDesc;
        return ((IndexOnlyScanState *)node)->ioss_RelationDesc;
    case T_BitmapIndexScanState:
        *scan = ((BitmapIndexScanState *)node)->biss_ScanDesc;
        return ((BitmapIndexScanState *)node)->biss_RelationDesc;
    default:
        *scan = NULL;
        return NULL;
    }
}

/* Where a node of ours wants its totals, or NULL. `own` is set to NULL if it has not run here. */
static const SearchCounters **totals_of(PlanState *node, const SearchCounters **own) {
    ScanNode *scan = hilbert_as_scan_node(node);
    JoinNode *join = hilbert_as_join_node(node);

    *own = join != NULL                           ? hilbert_join_counters(join)
           : scan != NULL && scan->search != NULL ? &scan->search->counters
                                                  : NULL;
    return join != NULL ? &join->totals : scan != NULL ? &scan->totals : NULL;
}

static bool add_children(PlanState *node, void *context) {
    Relation index = scanned_index(node, &(IndexScanDesc){NULL});

    if (outerPlanState(node) == NULL && (totals_of(node, &(const SearchCounters *){NULL}) != NULL ||
                                         (index != NULL && is_hilbert_index(index)))) {
        CountersChild *child = (CountersChild *)newNode(sizeof *child, T_CustomScanState);
        CustomScan *plan = makeNode(CustomScan);

        plan->methods = &plan_methods;
        plan->scan.plan.plan_node_id = CHILD_NUMBERS + node->plan->plan_node_id;
        child->node.methods = &state_methods;
        child->node.ss.ps.plan = &plan->scan.plan;
        child->node.ss.ps.state = node->state;
        child->node.ss.ps.instrument = InstrAlloc(1, 0, false);
        outerPlanState(node) = &child->node.ss.ps;
    }
    return planstate_tree_walker(node, add_children, context);
}

/* `nloops` counts the processes that searched by shape. */
static void pack_counters(const SearchCounters *counters, Instrumentation *packed) {
    packed->ntuples += (double)counters->leaf_pages;
    packed->ntuples2 += (double)counters->inner_pages;
    packed->nfiltered1 += (double)counters->shape_accepted;
    packed->nfiltered2 += (double)counters->shape_rejected;
    packed->nloops += counters->used_shape;
}

static SearchCounters unpack_counters(const Instrumentation *packed) {
    return (SearchCounters){(uint64)packed->ntuples, (uint64)packed->ntuples2,
                            (uint64)packed->nfiltered1, (uint64)packed->nfiltered2,
                            packed->nloops > 0};
}

/* In the leader, the workers' counts have arrived by now. */
static void count_scan(PlanState *node, CountersChild *child) {
    Instrumentation *packed = child->node.ss.ps.instrument;
    const SearchCounters *counters;
    const SearchCounters **totals = totals_of(node, &counters);
    IndexScanDesc scan;

    child->is_counted = true;
    scanned_index(node, &scan);
    if (scan != NULL)
        counters = hilbert_scan_counters(scan);
    if (counters != NULL)
        pack_counters(counters, packed);
    if (scan != NULL)
        InstrCountTuples2(node, hilbert_scan_own_fetches(scan));
    if (IsParallelWorker())
        return;
    child->totals = unpack_counters(packed);
    *packed =
        (Instrumentation){.nloops = node->instrument->nloops > 0 || node->instrument->running};
    child->node.ss.ps.worker_instrument = NULL;
    if (totals != NULL)
        *totals = &child->totals;
    if (totals != NULL || !hilbert_explain)
        outerPlanState(node) = NULL;
}

static bool count_scans(PlanState *node, void *context) {
    PlanState *child = outerPlanState(node);

    if (child != NULL && IsA(child, CustomScanState) &&
        ((CustomScanState *)child)->methods == &state_methods &&
        !((CountersChild *)child)->is_counted)
        count_scan(node, (CountersChild *)child);
    return planstate_tree_walker(node, count_scans, context);
}

static void on_executor_start(QueryDesc *query, int flags) {
    (previous_start != NULL ? previous_start : standard_ExecutorStart)(query, flags);
    if (query->estate->es_instrument != 0 && !(flags & EXEC_FLAG_EXPLAIN_ONLY)) {
        MemoryContext caller = MemoryContextSwitchTo(query->estate->es_query_cxt);

        add_children(query->planstate, NULL);
        MemoryContextSwitchTo(caller);
    }
}

static void on_executor_finish(QueryDesc *query) {
    (previous_finish != NULL ? previous_finish : standard_ExecutorFinish)(query);
    if (query->estate->es_instrument != 0)
        count_scans(query->planstate, NULL);
}

void hilbert_hook_explain(void) {
    previous_start = ExecutorStart_hook;
    ExecutorStart_hook = on_executor_start;
    previous_finish = ExecutorFinish_hook;
    ExecutorFinish_hook = on_executor_finish;
}
