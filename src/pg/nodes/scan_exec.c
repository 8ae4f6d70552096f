#include "pg/nodes/scan_exec.h"

#include "access/sysattr.h"
#include "catalog/index.h"
#include "optimizer/optimizer.h"
#include "pgstat.h"
#include "tcop/pquery.h"

#include "pg/nodes/arguments.h"
#include "pg/nodes/heap_fetch.h"
#include "pg/nodes/quals.h"
#include "pg/search/search.h"
#include "pg/search/window.h"

Node *hilbert_create_scan_state(Size size, const CustomExecMethods *methods) {
    ScanNode *node = (ScanNode *)newNode(size, T_CustomScanState);

    node->css.methods = methods;
    ask_for_heap_slot(&node->css);
    return (Node *)node;
}

/* System columns and WHERE CURRENT OF need a slot of the table's own kind. The projection was
 * compiled for the other, and its subplans go with it. */
static void use_table_slot(ScanState *scan) {
    const TupleTableSlotOps *kind = table_slot_callbacks(scan->ss_currentRelation);

    if (scan->ss_ScanTupleSlot->tts_ops != kind) {
        scan->ps.subPlan = NIL;
        ExecInitScanTupleSlot(scan->ps.state, scan, RelationGetDescr(scan->ss_currentRelation),
                              kind);
        ExecAssignScanProjectionInfo(scan);
    }
    scan->ss_ScanTupleSlot->tts_tableOid = RelationGetRelid(scan->ss_currentRelation);
}

/* Compiling the clauses checks the user's right to call their functions, whatever the index
 * answers. */
void hilbert_begin_scan_node(CustomScanState *state, EState *estate, int flags) {
    ScanNode *node = (ScanNode *)state;
    const CustomScan *plan = (const CustomScan *)state->ss.ps.plan;

    Assert(!(flags & (EXEC_FLAG_BACKWARD | EXEC_FLAG_MARK)));
    use_table_slot(&state->ss);
    hilbert_read_scan_plan(plan, &node->plan);
    hilbert_init_quals(node);
    hilbert_init_arguments(node);
    node->holds_row = true;
    if (!(flags & EXEC_FLAG_EXPLAIN_ONLY))
        node->index = index_open(node->plan.options.index,
                                 exec_rt_fetch(plan->scan.scanrelid, estate)->rellockmode);
}

/* These are the nodes through which WHERE CURRENT OF looks for a scan. */
static bool passes_rows_up(const PlanState *from, const PlanState *scan) {
    switch (from != NULL ? nodeTag(from) : T_Invalid) {
    case T_AppendState:
        for (int i = 0; i < ((const AppendState *)from)->as_nplans; i++) {
            if (passes_rows_up(((const AppendState *)from)->appendplans[i], scan))
                return true;
        }
        return false;
    case T_ResultState:
    case T_LimitState:
        return passes_rows_up(outerPlanState(from), scan);
    case T_SubqueryScanState:
        return passes_rows_up(((const SubqueryScanState *)from)->subplan, scan);
    default:
        return from == scan;
    }
}

/* WHERE CURRENT OF needs the ctid of a cursor's row. After a HOT update that is not the entry's. */
static bool serves_cursor(const ScanNode *node) {
    return ActivePortal != NULL && ActivePortal->name[0] != '\0' &&
           ActivePortal->queryDesc != NULL &&
           passes_rows_up(ActivePortal->queryDesc->planstate, &node->css.ss.ps);
}

/* Adds the columns of the index that give the table's columns in an expression. Returns false, and
 * adds none, unless they give them all. */
static bool add_entry_columns(ScanNode *node, const HilbertColumns *columns, Node *expression) {
    Bitmapset *wanted = NULL;
    uint32 given = 0;

    pull_varattnos(expression, ((const Scan *)node->css.ss.ps.plan)->scanrelid, &wanted);
    for (int i = 0; i < IndexRelationGetNumberOfAttributes(node->index); i++) {
        AttrNumber attribute = node->index->rd_index->indkey.values[i];
        int member = attribute - FirstLowInvalidHeapAttributeNumber;

        if (attribute != InvalidAttrNumber && bms_is_member(member, wanted) &&
            ((columns->in_payload >> i & 1) ||
             (i < columns->count && hilbert_can_restore(&columns->key[i])))) {
            given |= 1U << i;
            wanted = bms_del_member(wanted, member);
        }
    }
    node->entry_columns |= bms_is_empty(wanted) ? given : 0;
    return bms_is_empty(wanted);
}

/*
 * Decides from the finished plan, and not from what the planner expected, whether entries give
 * every column that the node returns or measures. A clause that needs another gets the row when it
 * runs.
 */
static void choose_entry_columns(ScanNode *node, SearchRequest *request) {
    const ScanPlan *plan = &node->plan;
    List *returned = list_copy(node->css.ss.ps.plan->targetlist);
    HilbertTree tree;

    hilbert_open(node->index, &tree);
    for (int i = plan->key_count; i < plan->key_count + plan->distance_count; i++)
        returned = lappend(returned, plan->keys[i].written);
    if (!add_entry_columns(node, &tree.columns, (Node *)returned))
        return;
    for (int i = 0; i < node->qual_count; i++) {
        node->quals[i].needs_row =
            !add_entry_columns(node, &tree.columns, list_nth(plan->quals, i));
        request->rechecks_by_row |= node->quals[i].needs_row;
    }
    request->is_index_only = true;
    request->wants_values = node->entry_columns != 0;
    /* A serializable transaction locks each row's page. */
    node->are_entries_alike = !request->wants_values && !IsolationIsSerializable();
    for (int i = 0; i < node->qual_count; i++)
        node->are_entries_alike &= node->quals[i].key >= 0;
    node->restored = palloc(tree.columns.count * sizeof(Restored));
    node->unpacked = tree.columns.in_payload != 0 ? palloc(sizeof(Unpacked)) : NULL;
}

static void begin_search(ScanNode *node) {
    const EState *estate = node->css.ss.ps.state;
    MemoryContext caller = MemoryContextSwitchTo(estate->es_query_cxt);
    SearchRequest request = {.index = node->index,
                             .heap = node->css.ss.ss_currentRelation,
                             .snapshot = estate->es_snapshot,
                             .key_count = node->plan.key_count,
                             .keys = node->search_keys,
                             .orders = node->plan.distance_count > 0};

    if (ReindexIsProcessingIndex(RelationGetRelid(node->index)))
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("cannot access index \"%s\" while it is being reindexed",
                       RelationGetRelationName(node->index)));
    if (node->plan.options.is_index_only && !serves_cursor(node))
        choose_entry_columns(node, &request);
    if (!hilbert_is_heap(request.heap))
        node->fetch = table_index_fetch_begin(request.heap);
    node->search = hilbert_search_begin(&request);
    MemoryContextSwitchTo(caller);
}

void hilbert_start_scan_node(ScanNode *node) {
    if (node->search == NULL)
        begin_search(node);
    pgstat_count_index_scan(node->index);
    node->is_empty = false;
    if (!hilbert_evaluate_arguments(node))
        node->is_empty = true;
    node->is_started = true;
}

TupleTableSlot *hilbert_next_unordered(ScanNode *node) {
    Candidate candidate;

    if (hilbert_repeat_row(node))
        return node->css.ss.ss_ScanTupleSlot;
    while (!node->is_empty && hilbert_window_next(node->search, &candidate)) {
        pgstat_count_index_tuples(node->index, 1);
        if (hilbert_passes_quals(node, &candidate, node->qual_count))
            return node->css.ss.ss_ScanTupleSlot;
    }
    return hilbert_no_more_rows(node);
}

TupleTableSlot *hilbert_no_more_rows(ScanNode *node) {
    hilbert_release_row(node);
    return node->css.ss.ss_ScanTupleSlot;
}

bool hilbert_recheck_row(ScanState *state, TupleTableSlot *row) {
    ScanNode *node = (ScanNode *)state;

    return hilbert_row_passes_quals(node, row, node->qual_count);
}

void hilbert_rescan_node(CustomScanState *state) {
    ((ScanNode *)state)->is_started = false;
    ExecScanReScan(&state->ss);
}

void hilbert_end_scan_node(CustomScanState *state) {
    ScanNode *node = (ScanNode *)state;

    hilbert_release_row(node);
    if (node->fetch != NULL)
        table_index_fetch_end(node->fetch);
    if (node->search != NULL)
        hilbert_search_end(node->search);
    if (node->index != NULL)
        index_close(node->index, NoLock);
}
