#include "pg/nodes/explain.h"

#include "nodes/makefuncs.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "pg/settings.h"

void hilbert_explain_shape_counters(const SearchCounters *counters, ExplainState *es) {
    if (counters->used_shape) {
        ExplainPropertyUInteger("Rows Accepted by Shape", NULL, counters->shape_accepted, es);
        ExplainPropertyUInteger("Rows Rejected by Shape", NULL, counters->shape_rejected, es);
    }
}

void hilbert_explain_counters(const SearchCounters *counters, ExplainState *es) {
    ExplainPropertyUInteger("Leaf Pages Read", NULL, counters->leaf_pages, es);
    ExplainPropertyUInteger("Inner Pages Read", NULL, counters->inner_pages, es);
    hilbert_explain_shape_counters(counters, es);
}

void hilbert_show_clauses(const char *label, List *clauses, bool with_tables, List *context,
                          ExplainState *es) {
    if (clauses != NIL)
        ExplainPropertyText(label,
                            deparse_expression((Node *)make_ands_explicit(clauses), context,
                                               with_tables || es->verbose, false),
                            es);
}

void hilbert_show_index(Oid index, ExplainState *es) {
    const char *name = get_rel_name(index);

    if (name == NULL)
        elog(ERROR, "cache lookup failed for index %u", index);
    ExplainPropertyText("Index Name", name, es);
}

void hilbert_show_storage(Size memory, off_t disk, ExplainState *es) {
    ExplainPropertyUInteger("Peak Memory Usage", "kB", (memory + 1023) / 1024, es);
    if (disk > 0 || es->format != EXPLAIN_FORMAT_TEXT)
        ExplainPropertyUInteger("Disk Usage", "kB", (disk + 1023) / 1024, es);
}

static void show_direction(const DistanceForm *form, ExplainState *es) {
    if (hilbert_is_scalar_order(form))
        ExplainPropertyText("Direction",
                            psprintf("%s NULLS %s", form->kind == ASCENDING ? "ASC" : "DESC",
                                     form->nulls_first ? "FIRST" : "LAST"),
                            es);
}

void hilbert_show_removed_rows(const char *label, double rows, const Instrumentation *instrument,
                               ExplainState *es) {
    if (rows > 0 || es->format != EXPLAIN_FORMAT_TEXT)
        ExplainPropertyFloat(label, NULL, instrument->nloops > 0 ? rows / instrument->nloops : 0, 0,
                             es);
}

void hilbert_explain_scan_node(CustomScanState *state, List *ancestors, ExplainState *es) {
    const ScanNode *node = (const ScanNode *)state;
    const ScanPlan *plan = &node->plan;
    const Instrumentation *instrument = es->analyze ? state->ss.ps.instrument : NULL;
    List *context = set_deparse_context_plan(es->deparse_cxt, state->ss.ps.plan, ancestors);
    List *conditions = NIL, *distances = NIL;

    for (int i = 0; i < plan->key_count; i++)
        conditions = lappend(conditions, list_nth(plan->quals, plan->keys[i].qual));
    for (int i = 0; i < plan->distance_count; i++)
        distances = lappend(distances, plan->keys[plan->key_count + i].written);

    hilbert_show_index(plan->options.index, es);
    if (plan->options.is_index_only || es->format != EXPLAIN_FORMAT_TEXT)
        ExplainPropertyBool("Index Only", plan->options.is_index_only, es);
    hilbert_show_clauses("Index Cond", conditions, false, context, es);
    hilbert_show_clauses("Order By", distances, false, context, es);
    if (distances != NIL)
        show_direction(&plan->keys[plan->key_count].is.form.distance, es);
    hilbert_show_clauses("Filter", plan->quals, false, context, es);
    if (instrument == NULL)
        return;
    if (plan->quals != NIL)
        hilbert_show_removed_rows("Rows Removed by Filter", instrument->nfiltered1, instrument, es);
    ExplainPropertyFloat("Heap Fetches", NULL, instrument->ntuples2, 0, es);
    if (hilbert_explain && node->totals != NULL)
        hilbert_explain_counters(node->totals, es);
}
