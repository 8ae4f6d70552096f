/*
 * An index scan evaluates its keys' arguments before it reads a row. A sequential scan evaluates
 * one only for a row that has passed the clauses before it, and users rely on that: `kind = 3 AND
 * ST_Distance(g, x) < 1 / r`. Where GiST would make the same key, it would raise the same error.
 * Where it would not, and an argument can raise one, we first find a row that gets that far.
 */
#include "pg/nodes/arguments.h"

#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "pg/nodes/heap_fetch.h"
#include "pg/nodes/quals.h"
#include "pg/nodes/table_scan.h"
#include "pg/nodes/tree_key.h"
#include "pg/postgis/catalog.h"
#include "pg/search/window.h"
#include "pg/settings.h"

static ExprState *init_unless_constant(ScanNode *node, Expr *expression) {
    return expression == NULL || IsA(expression, Const)
               ? NULL
               : ExecInitExpr(expression, &node->css.ss.ps);
}

static void init_key(ScanNode *node, int number) {
    const PlanKey *key = &node->plan.keys[number];
    NodeKey *state = &node->keys[number];
    const Expr *indexed =
        IsA(key->indexed, RelabelType) ? ((RelabelType *)key->indexed)->arg : key->indexed;

    hilbert_init_search_key(&key->is, &node->scan_keys[number], &node->search_keys[number]);
    state->argument = init_unless_constant(node, key->argument);
    state->radius = init_unless_constant(node, key->radius);
    state->unless = init_unless_constant(node, key->unless);
    state->is_toastable =
        key->argument != NULL && get_typlen(exprType((Node *)key->argument)) == -1;
    if (key->is.kind == KEY_PREDICATE && hilbert_column_before_cast((const Node *)indexed) != NULL)
        indexed = (const Expr *)hilbert_column_before_cast((const Node *)indexed);
    if (IsA(indexed, Var))
        state->attribute = ((const Var *)indexed)->varattno;
    else if (key->is.kind == KEY_PREDICATE || number >= node->plan.key_count)
        state->indexed = ExecInitExpr(key->indexed, &node->css.ss.ps);
    if (key->is_deferred)
        state->are_guards_fixed = !hilbert_may_change_on_rescan(
            (Node *)list_truncate(list_copy(node->plan.quals), key->qual));
}

void hilbert_init_arguments(ScanNode *node) {
    int count = node->plan.key_count + node->plan.distance_count;

    node->argument_context = CreateExprContext(node->css.ss.ps.state);
    node->keys = palloc0(count * sizeof(NodeKey));
    node->scan_keys = palloc(count * sizeof(ScanKeyData));
    node->search_keys = palloc(count * sizeof(SearchKey));
    for (int i = 0; i < count; i++)
        init_key(node, i);
}

static NullableDatum evaluate(ScanNode *node, const Expr *expression, ExprState *compiled) {
    NullableDatum result = {0};

    if (compiled != NULL)
        result.value = ExecEvalExpr(compiled, node->argument_context, &result.isnull);
    else if (expression != NULL)
        result = (NullableDatum){((const Const *)expression)->constvalue,
                                 ((const Const *)expression)->constisnull};
    return result;
}

static void evaluate_argument(ScanNode *node, int number) {
    const PlanKey *key = &node->plan.keys[number];
    const NodeKey *state = &node->keys[number];
    ScanKey scan = &node->scan_keys[number];
    NullableDatum argument = evaluate(node, key->argument, state->argument);
    NullableDatum radius = evaluate(node, key->radius, state->radius);

    scan->sk_flags = argument.isnull || radius.isnull ? SK_ISNULL : 0;
    scan->sk_argument = state->is_toastable && scan->sk_flags == 0
                            ? PointerGetDatum(PG_DETOAST_DATUM(argument.value))
                            : argument.value;
    node->search_keys[number].radius =
        key->radius != NULL && !radius.isnull ? DatumGetFloat8(radius.value) : 0;
}

static void evaluate_key(ScanNode *node, int number) {
    const PlanKey *key = &node->plan.keys[number];
    MemoryContext caller = MemoryContextSwitchTo(node->argument_context->ecxt_per_tuple_memory);
    NullableDatum unless = evaluate(node, key->unless, node->keys[number].unless);

    node->search_keys[number].narrows_nothing = !unless.isnull && DatumGetBool(unless.value);
    if (key->argument != NULL && !node->search_keys[number].narrows_nothing)
        evaluate_argument(node, number);
    MemoryContextSwitchTo(caller);
}

static bool is_reached_in_table(ScanNode *node, int guards) {
    TableScanDesc scan = hilbert_begin_table_scan(node);
    bool is_found = false;

    while (!is_found && hilbert_next_table_row(node, scan))
        is_found = hilbert_row_passes_quals(node, node->css.ss.ss_ScanTupleSlot, guards);
    hilbert_end_table_scan(node, scan);
    return is_found;
}

/* A join's guard that is false ends a search at once, but not a scan of the table. */
static bool should_scan_table(const ScanNode *node, int guards, int64 vain_fetches) {
    if (hilbert_fallback_fetches == 0 || vain_fetches % hilbert_fallback_fetches != 0 ||
        node->search->request.is_index_only)
        return false;
    for (int i = 0; i < guards; i++) {
        if (node->quals[i].is_guard)
            return false;
    }
    return hilbert_table_is_as_search(node) && vain_fetches >= hilbert_most_vain_fetches(node);
}

/* The search is this process's own, by the keys that are known so far. It removes no row from the
 * count of the filter, since the real search will meet those again. */
static bool is_reached(ScanNode *node, int number) {
    NodeKey *key = &node->keys[number];
    int guards = node->plan.keys[number].qual; /* none of them is volatile */
    Instrumentation *instrument = node->css.ss.ps.instrument;
    double filtered = instrument != NULL ? instrument->nfiltered1 : 0;
    Candidate candidate = {.tid = key->reached};

    if (key->has_reached &&
        (key->are_guards_fixed ||
         (hilbert_fetch_row(node, &candidate) &&
          hilbert_row_passes_quals(node, node->css.ss.ss_ScanTupleSlot, guards))))
        return true;
    hilbert_window_start(node->search, NULL, false);
    for (int64 fetches = 1;; fetches++) {
        if (node->is_empty || !hilbert_window_next(node->search, &candidate))
            return false;
        if (hilbert_passes_quals(node, &candidate, guards)) {
            key->reached = candidate.tid;
            key->has_reached = true;
            break;
        }
        if (should_scan_table(node, guards, fetches)) {
            if (!is_reached_in_table(node, guards))
                return false;
            /* That row's TID may be no entry's, so it is not kept. */
            key->has_reached = key->are_guards_fixed;
            break;
        }
    }
    if (instrument != NULL)
        instrument->nfiltered1 = filtered;
    return true;
}

bool hilbert_evaluate_arguments(ScanNode *node) {
    int count = node->plan.key_count + node->plan.distance_count;
    bool has_deferred = false;

    ResetExprContext(node->argument_context);
    for (int i = 0; i < count; i++) {
        if (node->plan.keys[i].is_deferred)
            has_deferred = node->search_keys[i].narrows_nothing = true;
        else
            evaluate_key(node, i);
    }
    for (int i = 0; i < count && has_deferred; i++) {
        if (!node->plan.keys[i].is_deferred)
            continue;
        if (!is_reached(node, i))
            return false;
        evaluate_key(node, i);
    }
    return true;
}
