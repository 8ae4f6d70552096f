#include "pg/nodes/join/join_node.h"

#include "miscadmin.h"
#include "optimizer/optimizer.h"

#include "pg/nodes/join/state.h"
#include "pg/nodes/plan_bytes.h"

static SidePlan read_side(List *side) {
    return (SidePlan){linitial(side), lsecond(side)};
}

static void read_plan(const CustomScan *scan, JoinPlan *plan) {
    *plan = (JoinPlan){0};
    hilbert_from_node(linitial(scan->custom_private), &plan->options, sizeof plan->options);
    if (plan->options.has_index) {
        plan->search.custom_private = list_copy_tail(scan->custom_private, 1);
        plan->search.custom_exprs = scan->custom_exprs;
        return;
    }
    plan->key_expressions = list_nth(scan->custom_exprs, JOIN_KEY);
    plan->equalities = list_nth(scan->custom_exprs, JOIN_EQUALITIES);
    plan->quals = list_nth(scan->custom_exprs, JOIN_QUALS);
    plan->streamed = read_side(list_nth(scan->custom_exprs, JOIN_STREAMED_SIDE));
    plan->kept = read_side(list_nth(scan->custom_exprs, JOIN_KEPT_SIDE));
}

static bool names_kept_side(const JoinNode *node) {
    const Plan *plan = node->css.ss.ps.plan;
    ListCell *cell;

    foreach (cell, pull_var_clause((Node *)list_make2(plan->targetlist, plan->qual), 0)) {
        if (lfirst_node(Var, cell)->varattno > node->plan.options.key.first_kept)
            return true;
    }
    return false;
}

static PlanState *init_child(JoinNode *node, int number, int flags) {
    PlanState *child =
        ExecInitNode(list_nth(((const CustomScan *)node->css.ss.ps.plan)->custom_plans, number),
                     node->css.ss.ps.state, flags);

    node->css.custom_ps = lappend(node->css.custom_ps, child);
    return child;
}

static void begin_join(CustomScanState *state, EState *estate, int flags) {
    JoinNode *node = (JoinNode *)state;

    Assert(!(flags & (EXEC_FLAG_BACKWARD | EXEC_FLAG_MARK)));
    read_plan((const CustomScan *)state->ss.ps.plan, &node->plan);
    node->streamed.child = init_child(node, 0, flags);
    node->row_context = CreateExprContext(estate);
    node->row_context->ecxt_scantuple = state->ss.ss_ScanTupleSlot;
    if (node->plan.options.has_index) {
        hilbert_init_join_search(node, flags);
        return;
    }
    node->kept.child = init_child(node, 1, flags & ~EXEC_FLAG_REWIND);
    node->returns_kept = names_kept_side(node);
    hilbert_init_probe(node);
}

/* The kept side is not read for an empty stream, unless its rows are returned all the same. */
static JoinPhase start_join(JoinNode *node) {
    bool has_streamed_row = hilbert_start_stream(node);

    if (!has_streamed_row && !hilbert_preserves(node, true))
        return JOIN_HAS_ENDED;
    if (node->plan.options.has_index)
        return JOIN_NEEDS_ROW;
    if (node->tree == NULL)
        hilbert_build_join_tree(node, has_streamed_row);
    else
        hilbert_clear_matches(node);
    return node->tree->row_count > 0 || hilbert_preserves(node, false) ? JOIN_NEEDS_ROW
                                                                       : JOIN_HAS_ENDED;
}

static JoinPhase take_streamed_row(JoinNode *node) {
    if (!node->is_exhausted && hilbert_next_streamed(node)) {
        if (node->can_match)
            (node->plan.options.has_index ? hilbert_start_join_search : hilbert_start_probe)(node);
        node->has_matched = false;
        return JOIN_PROBES;
    }
    if (node->tree != NULL)
        hilbert_balance_memory(node);
    if (!hilbert_preserves(node, true))
        return JOIN_HAS_ENDED;
    hilbert_clear_row(&node->key.streamed);
    hilbert_tree_window_begin(&node->window, node->tree, &node->counters);
    hilbert_tree_window_start(&node->window);
    return JOIN_ENDS;
}

/* These two return whether the scan slot now holds a row of the join. */
static inline bool probe(JoinNode *node) {
    const JoinOptions *options = &node->plan.options;

    if (node->can_match &&
        (options->has_index ? hilbert_next_found(node) : hilbert_next_pair(node))) {
        node->has_matched = true;
        if ((options->type == JOIN_SEMI || options->type == JOIN_ANTI) && !options->keeps_left)
            node->phase = JOIN_NEEDS_ROW;
        return options->type != JOIN_ANTI;
    }
    node->phase = JOIN_NEEDS_ROW;
    if (node->has_matched || !hilbert_preserves(node, false))
        return false;
    hilbert_clear_row(&node->key.kept);
    return true;
}

static bool take_unmatched_row(JoinNode *node) {
    TreeRow row;

    if (!hilbert_tree_window_next(&node->window, &row, &(Match){0})) {
        node->phase = JOIN_HAS_ENDED;
        return false;
    }
    if (hilbert_is_marked(node->matched, row.number))
        return false;
    hilbert_load_tuple(&node->key.kept, hilbert_tree_tuple(node->tree, &row));
    return true;
}

static TupleTableSlot *exec_join(CustomScanState *state) {
    JoinNode *node = (JoinNode *)state;
    ExprContext *context = state->ss.ps.ps_ExprContext;

    if (node->phase == JOIN_STARTS)
        node->phase = start_join(node);
    for (;;) {
        CHECK_FOR_INTERRUPTS();
        ResetExprContext(context);
        if (node->phase == JOIN_NEEDS_ROW)
            node->phase = take_streamed_row(node);
        if (node->phase == JOIN_HAS_ENDED)
            return NULL;
        if (!(node->phase == JOIN_PROBES ? probe(node) : take_unmatched_row(node)))
            continue;
        if (ExecQual(state->ss.ps.qual, context))
            return ExecProject(state->ss.ps.ps_ProjInfo);
        InstrCountFiltered1(node, 1);
    }
}

/* A child whose parameters have changed is rescanned when it is next asked for a row. */
static void rescan_join(CustomScanState *state) {
    JoinNode *node = (JoinNode *)state;
    PlanState *kept = node->kept.child;
    ListCell *cell;

    foreach (cell, state->ss.ps.chgParam != NULL ? state->custom_ps : NIL)
        UpdateChangedParamSet(lfirst(cell), state->ss.ps.chgParam);
    hilbert_end_stream(node);
    hilbert_forget_found(node);
    if (node->streamed.child->chgParam == NULL)
        ExecReScan(node->streamed.child);
    if (node->tree != NULL && (kept->chgParam != NULL || !node->is_tree_reusable ||
                               (node->has_parameters && state->ss.ps.chgParam != NULL))) {
        hilbert_drop_join_tree(node);
        if (kept->chgParam == NULL)
            ExecReScan(kept);
    }
    node->phase = JOIN_STARTS;
}

static void shut_down_join(CustomScanState *state) {
    if (((JoinNode *)state)->search.node != NULL)
        hilbert_collect_search_counts((JoinNode *)state);
}

static void end_join(CustomScanState *state) {
    JoinNode *node = (JoinNode *)state;
    ListCell *cell;

    hilbert_end_stream(node);
    hilbert_drop_join_tree(node);
    if (node->search.node != NULL)
        ExecEndNode(&node->search.node->css.ss.ps);
    foreach (cell, state->custom_ps)
        ExecEndNode(lfirst(cell));
}

static const CustomExecMethods methods = {.CustomName = JOIN_NODE_NAME,
                                          .BeginCustomScan = begin_join,
                                          .ExecCustomScan = exec_join,
                                          .EndCustomScan = end_join,
                                          .ReScanCustomScan = rescan_join,
                                          .ShutdownCustomScan = shut_down_join,
                                          .ExplainCustomScan = hilbert_explain_join};

Node *hilbert_create_join_state(CustomScan *plan) {
    JoinNode *node = (JoinNode *)newNode(sizeof *node, T_CustomScanState);

    node->css.methods = &methods;
    return (Node *)node;
}
