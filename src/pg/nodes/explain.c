#include "pg/nodes/explain.h"

#include "nodes/makefuncs.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "pg/settings.h"

void hilbert_explain_counters(const SearchCounters *counters, ExplainState *es) {
    ExplainPropertyUInteger("Leaf Pages Read", NULL, counters->leaf_pages, es);
    ExplainPropertyUInteger("Inner Pages Read", NULL, counters->inner_pages, es);
    if (counters->used_shape) {
        ExplainPropertyUInteger("Rows Accepted by Shape", NULL, counters->shape_accepted, es);
        ExplainPropertyUInteger("Rows Rejected by Shape", NULL, counters->shape_rejected, es);
    }
}

static void show_conjunction(const char *label, List *clauses, List *context, ExplainState *es) {
    if (clauses != NIL)
        ExplainPropertyText(
            label,
            deparse_expression((Node *)make_ands_explicit(clauses), context, es->verbose, false),
            es);
}

static Expr *written_distance(const PlanKey *key) {
    return make_opclause(key->is.written_opno, get_op_rettype(key->is.written_opno), false,
                         key->is.is_swapped ? key->argument : key->indexed,
                         key->is.is_swapped ? key->indexed : key->argument, InvalidOid,
                         key->is.collation);
}

/* For each loop, and not if it is 0 in a text, as PostgreSQL shows it. */
static void show_removed_rows(const Instrumentation *instrument, ExplainState *es) {
    if (instrument->nfiltered1 > 0 || es->format != EXPLAIN_FORMAT_TEXT)
        ExplainPropertyFloat(
            "Rows Removed by Filter", NULL,
            instrument->nloops > 0 ? instrument->nfiltered1 / instrument->nloops : 0, 0, es);
}

void hilbert_explain_scan_node(CustomScanState *state, List *ancestors, ExplainState *es) {
    const ScanNode *node = (const ScanNode *)state;
    const ScanPlan *plan = &node->plan;
    const Instrumentation *instrument = es->analyze ? state->ss.ps.instrument : NULL;
    List *context = set_deparse_context_plan(es->deparse_cxt, state->ss.ps.plan, ancestors);
    List *conditions = NIL, *distances = NIL;
    const char *index = get_rel_name(plan->options.index);

    for (int i = 0; i < plan->key_count; i++)
        conditions = lappend(conditions, list_nth(plan->quals, plan->keys[i].qual));
    for (int i = 0; i < plan->distance_count; i++)
        distances = lappend(distances, written_distance(&plan->keys[plan->key_count + i]));

    if (index == NULL)
        elog(ERROR, "cache lookup failed for index %u", plan->options.index);
    ExplainPropertyText("Index Name", index, es);
    if (plan->options.is_index_only || es->format != EXPLAIN_FORMAT_TEXT)
        ExplainPropertyBool("Index Only", plan->options.is_index_only, es);
    show_conjunction("Index Cond", conditions, context, es);
    show_conjunction("Order By", distances, context, es);
    show_conjunction("Filter", plan->quals, context, es);
    if (instrument == NULL)
        return;
    if (plan->quals != NIL)
        show_removed_rows(instrument, es);
    ExplainPropertyFloat("Heap Fetches", NULL, instrument->ntuples2, 0, es);
    if (hilbert_explain && node->totals != NULL)
        hilbert_explain_counters(node->totals, es);
}
