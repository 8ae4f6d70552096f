/*
 * An index as the kept side. The join runs a search node of its own, which is in no plan tree. That
 * node enforces the table's clauses, its policies first, and then the join's. To it the join's scan
 * slot is the outer tuple.
 */
#include "pg/nodes/join/state.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"

#include "pg/nodes/quals.h"
#include "pg/nodes/scan_exec.h"
#include "pg/nodes/search/search_node.h"
#include "pg/search/window.h"

static const Var *table_column(const JoinNode *node, int column) {
    const CustomScan *plan = (const CustomScan *)node->css.ss.ps.plan;

    return castNode(Var, list_nth_node(TargetEntry, plan->custom_scan_tlist, column)->expr);
}

static Node *for_search(Node *expression, void *join) {
    const JoinNode *node = join;

    if (expression == NULL || !IsA(expression, Var))
        return expression_tree_mutator(expression, for_search, join);
    Var *var = copyObject((Var *)expression);
    const Var *own = var->varattno > node->plan.options.key.first_kept
                         ? table_column(node, var->varattno - 1)
                         : NULL;

    var->varno = own != NULL ? own->varno : OUTER_VAR;
    if (own != NULL)
        var->varattno = own->varattno;
    return (Node *)var;
}

/* The columns of the table that the join returns or filters by, as the search's target list. */
static List *wanted_columns(JoinNode *node) {
    const Plan *plan = node->css.ss.ps.plan;
    List *vars = pull_var_clause((Node *)list_make2(plan->targetlist, plan->qual), 0);
    JoinSearch *search = &node->search;
    List *tlist = NIL;
    ListCell *cell;

    search->columns = palloc(list_length(vars) * sizeof *search->columns);
    foreach (cell, vars) {
        int column = lfirst_node(Var, cell)->varattno - 1;

        if (column < node->plan.options.key.first_kept)
            continue;
        search->columns[search->column_count].attribute = table_column(node, column)->varattno;
        search->columns[search->column_count++].column = column;
        tlist = lappend(tlist, makeTargetEntry((Expr *)for_search(lfirst(cell), node),
                                               (AttrNumber)search->column_count, NULL, false));
    }
    return tlist;
}

void hilbert_init_join_search(JoinNode *node, int flags) {
    int first = node->plan.options.key.first_kept;
    CustomScan *plan = makeNode(CustomScan);

    hilbert_init_scan_slot(&node->key, first, &node->css);
    plan->scan.scanrelid = table_column(node, first)->varno;
    plan->scan.plan.targetlist = wanted_columns(node);
    plan->custom_private = node->plan.search.custom_private;
    plan->custom_exprs = (List *)for_search((Node *)node->plan.search.custom_exprs, node);
    plan->methods = GetCustomScanMethods(SEARCH_NODE_NAME, false);

    ScanNode *search = (ScanNode *)ExecInitNode(&plan->scan.plan, node->css.ss.ps.state, flags);

    search->css.ss.ps.ps_ExprContext->ecxt_outertuple = node->css.ss.ss_ScanTupleSlot;
    search->argument_context->ecxt_outertuple = node->css.ss.ss_ScanTupleSlot;
    node->search.node = search;
}

void hilbert_start_join_search(JoinNode *node) {
    ScanNode *search = node->search.node;

    hilbert_start_scan_node(search);
    if (!search->is_empty)
        hilbert_window_start(search->search, NULL, search->plan.options.wants_all_rows);
}

/* A snapshot sees a row through one entry alone. */
static TupleTableSlot *next_new_row(JoinSearch *search) {
    ScanNode *scan = search->node;
    Candidate candidate;

    if (search->returned == NULL)
        search->returned = hilbert_tid_set_begin(scan->css.ss.ps.state->es_query_cxt);
    while (!scan->is_empty && hilbert_window_next(scan->search, &candidate)) {
        CHECK_FOR_INTERRUPTS();
        pgstat_count_index_tuples(scan->index, 1);
        if (!hilbert_tid_set_has(search->returned, &candidate.tid) &&
            hilbert_passes_quals(scan, &candidate, scan->qual_count)) {
            hilbert_tid_set_add(search->returned, &candidate.tid);
            return scan->css.ss.ss_ScanTupleSlot;
        }
    }
    return hilbert_no_more_rows(scan);
}

void hilbert_forget_found(JoinNode *node) {
    if (node->search.returned != NULL)
        hilbert_tid_set_end(node->search.returned);
    node->search.returned = NULL;
}

bool hilbert_next_found(JoinNode *node) {
    JoinSearch *search = &node->search;
    TupleTableSlot *row =
        node->plan.options.keeps_left ? next_new_row(search) : hilbert_next_unordered(search->node);
    TupleTableSlot *slot = node->css.ss.ss_ScanTupleSlot;

    if (TupIsNull(row))
        return false;
    for (int i = 0; i < search->column_count; i++) {
        int column = search->columns[i].column;

        slot->tts_values[column] =
            slot_getattr(row, search->columns[i].attribute, &slot->tts_isnull[column]);
    }
    return true;
}

void hilbert_collect_search_counts(JoinNode *node) {
    Instrumentation *counts = node->search.node->css.ss.ps.instrument;

    if (counts == NULL)
        return;
    InstrCountFiltered2(node, counts->nfiltered1);
    InstrCountTuples2(node, counts->ntuples2);
    counts->nfiltered1 = counts->ntuples2 = 0;
}
