/*
 * Lets a scan's filters guard its recheck.
 *
 * PostGIS raises errors, on mixed SRIDs and on some invalid values, and users keep it from such
 * rows with other conditions: `layer = 3 AND ST_Intersects(...)`. As a filter its call came after
 * those. As an exact index condition it is made in the recheck, which comes first. So the recheck
 * of such a scan is given the filters too, in front.
 */
#include "pg/am/callbacks.h"

#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"

#include "pg/hooks.h"
#include "pg/types/type.h"

static ExecutorStart_hook_type previous_hook;

static bool searches_by_shape(Relation index, const ScanKeyData *keys, int count) {
    if (index == NULL || !is_hilbert_index(index))
        return false;
    for (int i = 0; i < count; i++) {
        if (keys[i].sk_strategy >= SHAPE_STRATEGIES)
            return true;
    }
    return false;
}

/* Only filters that can be evaluated twice are taken. */
static ExprState *guarded(PlanState *node, List *recheck) {
    List *conditions = NIL;
    ListCell *cell;

    foreach (cell, node->plan->qual) {
        if (!contain_volatile_functions(lfirst(cell)) && !contain_subplans(lfirst(cell)))
            conditions = lappend(conditions, lfirst(cell));
    }
    return ExecInitQual(list_concat(conditions, recheck), node);
}

static bool visit_node(PlanState *node, void *context) {
    if (IsA(node, IndexScanState) && node->qual != NULL) {
        IndexScanState *scan = (IndexScanState *)node;

        if (searches_by_shape(scan->iss_RelationDesc, scan->iss_ScanKeys, scan->iss_NumScanKeys))
            scan->indexqualorig = guarded(node, ((IndexScan *)node->plan)->indexqualorig);
    } else if (IsA(node, IndexOnlyScanState) && node->qual != NULL) {
        IndexOnlyScanState *scan = (IndexOnlyScanState *)node;

        if (searches_by_shape(scan->ioss_RelationDesc, scan->ioss_ScanKeys, scan->ioss_NumScanKeys))
            scan->recheckqual = guarded(node, ((IndexOnlyScan *)node->plan)->recheckqual);
    }
    return planstate_tree_walker(node, visit_node, context);
}

static void on_executor_start(QueryDesc *query, int flags) {
    (previous_hook != NULL ? previous_hook : standard_ExecutorStart)(query, flags);
    MemoryContext caller = MemoryContextSwitchTo(query->estate->es_query_cxt);

    visit_node(query->planstate, NULL);
    MemoryContextSwitchTo(caller);
}

void hilbert_hook_guards(void) {
    previous_hook = ExecutorStart_hook;
    ExecutorStart_hook = on_executor_start;
}
