/* What EXPLAIN shows of a join. */
#include "pg/nodes/join/state.h"

#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "pg/nodes/explain.h"
#include "pg/settings.h"

/* In PostgreSQL's words, with the streamed side as the outer one. */
static const char *type_name(const JoinOptions *options) {
    switch (options->type) {
    case JOIN_LEFT:
        return options->keeps_left ? "Right" : "Left";
    case JOIN_SEMI:
        return options->keeps_left ? "Right Semi" : "Semi";
    case JOIN_ANTI:
        return options->keeps_left ? "Right Anti" : "Anti";
    default:
        return "Inner";
    }
}

static void explain_search(JoinNode *node, List *context, ExplainState *es) {
    List *conditions = NIL;
    ScanPlan plan;

    hilbert_read_scan_plan(&node->plan.search, &plan);
    for (int i = 0; i < plan.key_count; i++)
        conditions = lappend(conditions, list_nth(plan.quals, plan.keys[i].qual));
    ExplainPropertyText("Relation Name",
                        RelationGetRelationName(node->search.node->css.ss.ss_currentRelation), es);
    hilbert_show_index(plan.options.index, es);
    hilbert_show_clauses("Index Cond", conditions, true, context, es);
    hilbert_show_clauses("Join Filter", plan.quals, true, context, es);
    hilbert_collect_search_counts(node);
}

static void explain_tree(const JoinPlan *plan, List *context, ExplainState *es) {
    hilbert_show_clauses("Hash Cond", plan->equalities, true, context, es);
    hilbert_show_clauses("Tree Cond", list_make1(list_nth(plan->quals, plan->options.key_qual)),
                         true, context, es);
    hilbert_show_clauses(
        "Join Filter",
        list_concat(list_concat_copy(plan->streamed.guards, plan->kept.guards), plan->quals), true,
        context, es);
}

void hilbert_explain_join(CustomScanState *state, List *ancestors, ExplainState *es) {
    JoinNode *node = (JoinNode *)state;
    const Instrumentation *instrument = es->analyze ? state->ss.ps.instrument : NULL;
    List *context = set_deparse_context_plan(es->deparse_cxt, state->ss.ps.plan, ancestors);
    bool has_index = node->plan.options.has_index;

    ExplainPropertyText("Join Type", type_name(&node->plan.options), es);
    if (has_index)
        explain_search(node, context, es);
    else
        explain_tree(&node->plan, context, es);
    if (instrument == NULL)
        return;
    hilbert_show_removed_rows("Rows Removed by Join Filter", instrument->nfiltered2, instrument,
                              es);
    if (has_index)
        ExplainPropertyFloat("Heap Fetches", NULL, instrument->ntuples2, 0, es);
    else
        hilbert_show_storage(node->peak_memory, node->peak_disk, es);
    if (node->stream.batches > 0 || (!has_index && es->format != EXPLAIN_FORMAT_TEXT))
        ExplainPropertyUInteger("Sorted Batches", NULL, node->stream.batches, es);
    if (hilbert_explain && node->totals != NULL)
        (has_index ? hilbert_explain_counters : hilbert_explain_shape_counters)(node->totals, es);
}
