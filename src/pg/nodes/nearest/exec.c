#include "pg/nodes/nearest/nearest_node.h"

#include "pgstat.h"

#include "pg/nodes/explain.h"
#include "pg/nodes/heap_fetch.h"
#include "pg/nodes/nearest/distance_column.h"
#include "pg/nodes/nearest/fallback.h"
#include "pg/nodes/nearest/measure.h"
#include "pg/nodes/nearest/ties.h"
#include "pg/nodes/quals.h"
#include "pg/nodes/scan_exec.h"
#include "pg/search/nearest.h"
#include "pg/search/window.h"

typedef struct {
    ScanNode node;
    Nearest *nearest;  /* NULL until the first row is wanted */
    bool is_unordered; /* every distance of every row is NULL */
    Distance *distances;
    bool is_measured;           /* the first of those is the scan slot's row's */
    ProjectionInfo *projection; /* see distance_column.h. It may be NULL. */
    Fallback fallback;
    Ties ties;
} NearestNode;

static void begin_node(CustomScanState *state, EState *estate, int flags) {
    NearestNode *self = (NearestNode *)state;
    const ScanPlan *plan = &self->node.plan;

    hilbert_begin_scan_node(state, estate, flags);
    hilbert_init_distances(&self->node);
    if (self->node.keys[plan->key_count].distance != NULL && estate->es_epq_active == NULL)
        self->projection =
            hilbert_init_distance_column(&state->ss, plan->keys[plan->key_count].written);
}

static void begin_nearest(NearestNode *self) {
    const ScanPlan *plan = &self->node.plan;
    MemoryContext caller = MemoryContextSwitchTo(self->node.search->context);

    self->nearest = hilbert_nearest_begin(
        self->node.search, self->node.search_keys + plan->key_count, plan->distance_count);
    self->distances = palloc(plan->distance_count * sizeof(Distance));
    MemoryContextSwitchTo(caller);
}

static void start_nearest(NearestNode *self) {
    ScanNode *node = &self->node;

    hilbert_start_scan_node(node);
    if (self->nearest == NULL)
        begin_nearest(self);
    hilbert_reset_fallback(&self->fallback, node->search);
    hilbert_reset_ties(&self->ties);
    self->is_measured = false;
    self->is_unordered = node->is_empty || !hilbert_nearest_start(self->nearest);
    node->is_empty |= self->is_unordered && node->plan.options.needs_distance;
    if (self->is_unordered && !node->is_empty)
        hilbert_window_start(node->search, NULL, node->plan.options.wants_all_rows);
}

/* A row whose distance fails has no place in the order. It goes up at once: either a join drops it,
 * or the plan computes its distance there and raises the error. */
static bool comes_next(NearestNode *self, NearestStep step, const Candidate *candidate) {
    ScanNode *node = &self->node;

    self->is_measured = step == NEAREST_MEASURED;
    if (self->is_measured) {
        self->distances[0] = hilbert_nearest_distance(self->nearest);
        return hilbert_load_row(node, candidate);
    }
    pgstat_count_index_tuples(node->index, 1);
    if (!hilbert_passes_quals(node, candidate, node->qual_count)) {
        self->fallback.rejected++;
        return false;
    }
    self->fallback.measured++;
    self->is_measured = step != NEAREST_FIRST && hilbert_measure_row(node, self->distances);
    return !self->is_measured || hilbert_nearest_offer(self->nearest, self->distances);
}

static void measure_for_fallback(ScanNode *node, Distance *distances) {
    Assert(!node->plan.options.passes_failing_rows);
    hilbert_measure_row(node, distances);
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
    self->is_measured = false;
    return hilbert_next_sorted_row(&self->fallback, node);
}

static bool next_by_place(ScanNode *node, hc_rank *place, bool *may_tie) {
    NearestNode *self = (NearestNode *)node;

    if (!next_in_order(self))
        return false;
    hilbert_measure_row(node, self->distances);
    *place = self->distances->rank;
    *may_tie = self->fallback.is_active || hilbert_nearest_may_tie(self->nearest, *place);
    return true;
}

static TupleTableSlot *next_row(ScanState *state) {
    NearestNode *self = (NearestNode *)state;

    if (!self->node.is_started)
        start_nearest(self);
    if (self->is_unordered)
        return hilbert_next_unordered(&self->node);
    bool has_row = self->node.plan.options.sorts_ties
                       ? hilbert_next_by_value(&self->ties, &self->node, next_by_place)
                       : next_in_order(self);

    return has_row ? state->ss_ScanTupleSlot : hilbert_no_more_rows(&self->node);
}

static TupleTableSlot *exec_nearest(CustomScanState *state) {
    NearestNode *self = (NearestNode *)state;
    ScanNode *node = &self->node;
    NullableDatum distance;

    if (self->projection == NULL)
        return ExecScan(&state->ss, next_row, hilbert_recheck_row);
    ResetExprContext(state->ss.ps.ps_ExprContext);
    TupleTableSlot *row = next_row(&state->ss);

    if (TupIsNull(row))
        return NULL;
    int column = node->plan.keys[node->plan.key_count].is.column;

    state->ss.ps.ps_ExprContext->ecxt_scantuple = row;
    if (!self->is_measured || !hilbert_value_of_distance(&node->search->tree.columns.key[column],
                                                         self->distances[0], &distance))
        distance = hilbert_evaluate_distance(node);
    return hilbert_project_distance(self->projection, distance);
}

static void end_nearest(CustomScanState *state) {
    NearestNode *self = (NearestNode *)state;

    if (self->nearest != NULL) {
        hilbert_nearest_end(self->nearest);
        hilbert_reset_fallback(&self->fallback, self->node.search);
        hilbert_reset_ties(&self->ties);
    }
    hilbert_end_scan_node(state);
}

static const CustomExecMethods methods = {.CustomName = NEAREST_NODE_NAME,
                                          .BeginCustomScan = begin_node,
                                          .ExecCustomScan = exec_nearest,
                                          .EndCustomScan = end_nearest,
                                          .ReScanCustomScan = hilbert_rescan_node,
                                          .ExplainCustomScan = hilbert_explain_scan_node};

Node *hilbert_create_nearest_state(CustomScan *plan) {
    return hilbert_create_scan_state(sizeof(NearestNode), &methods);
}
