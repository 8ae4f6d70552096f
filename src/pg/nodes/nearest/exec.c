#include "pg/nodes/nearest/nearest_node.h"

#include "miscadmin.h"
#include "pgstat.h"
#include "utils/lsyscache.h"

#include "pg/nodes/explain.h"
#include "pg/nodes/heap_fetch.h"
#include "pg/nodes/nearest/fallback.h"
#include "pg/nodes/quals.h"
#include "pg/nodes/scan_exec.h"
#include "pg/search/nearest.h"
#include "pg/search/window.h"
#include "pg/types/distance.h"

typedef struct {
    ScanNode node;
    Nearest *nearest;  /* NULL until the first row is wanted */
    bool is_unordered; /* every distance of every row is NULL */
    FmgrInfo *written; /* the function of each distance, as the user wrote it */
    Distance *distances;
    Fallback fallback;
} NearestNode;

static void begin_nearest(NearestNode *self) {
    const ScanPlan *plan = &self->node.plan;
    MemoryContext caller = MemoryContextSwitchTo(self->node.search->context);

    self->nearest = hilbert_nearest_begin(self->node.search, self->node.scan_keys + plan->key_count,
                                          plan->distance_count);
    self->distances = palloc(plan->distance_count * sizeof(Distance));
    self->written = palloc(plan->distance_count * sizeof(FmgrInfo));
    for (int i = 0; i < plan->distance_count; i++)
        fmgr_info(get_opcode(plan->keys[plan->key_count + i].is.written_opno), &self->written[i]);
    MemoryContextSwitchTo(caller);
}

static void start_nearest(NearestNode *self) {
    ScanNode *node = &self->node;

    hilbert_start_scan_node(node);
    if (self->nearest == NULL)
        begin_nearest(self);
    hilbert_reset_fallback(&self->fallback, node->search);
    self->is_unordered = node->is_empty || !hilbert_nearest_start(self->nearest);
    node->is_empty |= self->is_unordered && node->plan.options.needs_distance;
    if (self->is_unordered && !node->is_empty)
        hilbert_window_start(node->search, NULL, node->plan.options.wants_all_rows);
}

/* PostGIS's distance can depend on the order of its arguments. Every distance is strict. */
static NullableDatum call_as_written(FmgrInfo *function, const PlanKey *key, Datum value,
                                     Datum argument) {
    LOCAL_FCINFO(call, 2);

    InitFunctionCallInfoData(*call, function, 2, key->is.collation, NULL, NULL);
    call->args[key->is.is_swapped] = (NullableDatum){value, false};
    call->args[!key->is.is_swapped] = (NullableDatum){argument, false};
    Datum distance = FunctionCallInvoke(call);

    return (NullableDatum){distance, call->isnull};
}

/* Returns false in the place of an overflow or the like. It needs no subtransaction: see
 * ERRORS_OF_ARITHMETIC. */
static bool try_as_written(FmgrInfo *function, const PlanKey *key, Datum value, Datum argument,
                           NullableDatum *distance) {
    MemoryContext caller = CurrentMemoryContext;
    volatile bool succeeds = true;

    Assert(InterruptHoldoffCount == 0); /* an error resets it */
    PG_TRY();
    { *distance = call_as_written(function, key, value, argument); }
    PG_CATCH();
    {
        if (ERRCODE_TO_CATEGORY(geterrcode()) != ERRCODE_DATA_EXCEPTION)
            PG_RE_THROW();
        MemoryContextSwitchTo(caller);
        FlushErrorState();
        succeeds = false;
    }
    PG_END_TRY();
    return succeeds;
}

/* Measures the row in the scan slot. Returns false instead of raising an error that a join may
 * spare. */
static bool measure_row(NearestNode *self, Distance *distances) {
    ScanNode *node = &self->node;
    MemoryContext caller =
        MemoryContextSwitchTo(node->css.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
    bool fails = false;

    for (int i = 0; i < node->plan.distance_count && !fails; i++) {
        int number = node->plan.key_count + i;
        const PlanKey *key = &node->plan.keys[number];
        const HilbertColumn *column = &node->search->tree.columns.key[key->is.column];
        ScanKey scan = &node->scan_keys[number];
        NullableDatum distance = {0};
        Datum value = hilbert_indexed_value(node, number, &distance.isnull);

        distance.isnull |= (scan->sk_flags & SK_ISNULL) != 0;
        DistanceErrors errors = node->plan.options.passes_failing_rows && !distance.isnull
                                    ? hilbert_distance_errors(column, key->is.strategy)
                                    : ERRORS_UNKNOWN;

        if (errors == ERRORS_OF_ARITHMETIC)
            fails = !try_as_written(&self->written[i], key, value, scan->sk_argument, &distance);
        else if (errors != ERRORS_UNKNOWN && column->type->distance_fails != NULL &&
                 column->type->distance_fails(column, scan, value))
            fails = true;
        else if (!distance.isnull)
            distance = call_as_written(&self->written[i], key, value, scan->sk_argument);
        if (!fails)
            distances[i] = hilbert_rank_distance(column, distance);
    }
    MemoryContextSwitchTo(caller);
    return !fails;
}

/* A row whose distance fails has no place in the order. It goes up at once: either a join drops it,
 * or the plan computes its distance there and raises the error. */
static bool comes_next(NearestNode *self, NearestStep step, const Candidate *candidate) {
    ScanNode *node = &self->node;

    if (step == NEAREST_MEASURED)
        return hilbert_load_row(node, candidate);
    pgstat_count_index_tuples(node->index, 1);
    if (!hilbert_passes_quals(node, candidate, node->qual_count)) {
        self->fallback.rejected++;
        return false;
    }
    self->fallback.measured++;
    return step == NEAREST_FIRST || !measure_row(self, self->distances) ||
           hilbert_nearest_offer(self->nearest, self->distances);
}

static void measure_for_fallback(ScanNode *node, Distance *distances) {
    Assert(!node->plan.options.passes_failing_rows);
    measure_row((NearestNode *)node, distances);
}

static bool next_in_order(NearestNode *self) {
    ScanNode *node = &self->node;
    Candidate candidate;

    while (!self->fallback.is_active) {
        NearestStep step = hilbert_nearest_step(self->nearest, &candidate);

        if (step == NEAREST_END)
            return false;
        if (comes_next(self, step, &candidate)) {
            hilbert_note_returned(&self->fallback, node->css.ss.ss_ScanTupleSlot);
            return true;
        }
        if (hilbert_should_fall_back(&self->fallback, node)) {
            hilbert_nearest_end(self->nearest);
            hilbert_fall_back(&self->fallback, node, measure_for_fallback);
        }
    }
    return hilbert_next_sorted_row(&self->fallback, node);
}

static TupleTableSlot *next_row(ScanState *state) {
    NearestNode *self = (NearestNode *)state;

    if (!self->node.is_started)
        start_nearest(self);
    if (self->is_unordered)
        return hilbert_next_unordered(&self->node);
    return next_in_order(self) ? state->ss_ScanTupleSlot : hilbert_no_more_rows(&self->node);
}

static TupleTableSlot *exec_nearest(CustomScanState *state) {
    return ExecScan(&state->ss, next_row, hilbert_recheck_row);
}

static void end_nearest(CustomScanState *state) {
    NearestNode *self = (NearestNode *)state;

    if (self->nearest != NULL) {
        hilbert_nearest_end(self->nearest);
        hilbert_reset_fallback(&self->fallback, self->node.search);
    }
    hilbert_end_scan_node(state);
}

static const CustomExecMethods methods = {.CustomName = NEAREST_NODE_NAME,
                                          .BeginCustomScan = hilbert_begin_scan_node,
                                          .ExecCustomScan = exec_nearest,
                                          .EndCustomScan = end_nearest,
                                          .ReScanCustomScan = hilbert_rescan_node,
                                          .ExplainCustomScan = hilbert_explain_scan_node};

Node *hilbert_create_nearest_state(CustomScan *plan) {
    return hilbert_create_scan_state(sizeof(NearestNode), &methods);
}
