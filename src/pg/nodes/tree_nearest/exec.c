#include "pg/nodes/tree_nearest/tree_nearest_node.h"

#include "miscadmin.h"
#include "utils/ruleutils.h"

#include "pg/nodes/explain.h"
#include "pg/nodes/nearest/distance_column.h"
#include "pg/nodes/nearest/nearest_node.h"
#include "pg/nodes/plan_bytes.h"
#include "pg/row_tree/nearest.h"
#include "pg/row_tree/window.h"
#include "pg/types/distance.h"

/* The rest is for the rows that have been measured, and for the argument's shape. */
#define TREE_SHARE 0.75
#define LEAST_MEMORY ((Size)128 * 1024)
/* Sorting takes as long as so many searches of a tree that is not sorted. */
#define RUNS_BEFORE_SORTING 4
/* Refusing a row in order of distance takes as long as refusing so many in any order. */
#define ORDER_COST 4
/* A search is taken to want so many rows. */
#define WANTED_ROWS 8

typedef enum { NOT_STARTED, BY_DISTANCE, IN_ANY_ORDER, NO_ROWS } Progress;

typedef struct {
    CustomScanState css;
    TreeNearestOptions options;
    TreeKey key;
    PlanState *child;
    ExprState *quals, *distance;
    ExprContext *argument_context;
    ProjectionInfo *projection; /* see nearest/distance_column.h. It may be NULL. */

    RowTree *tree; /* NULL until a row is wanted */
    bool is_sorted;
    int runs;       /* on a tree that is not sorted */
    uint64 refused; /* by the clauses in the latest search, or as many as it would have taken */
    TreeNearest *nearest; /* lives in the tree's context */
    TreeWindow window;
    Progress progress;

    Size peak_memory;
    off_t peak_disk;
} TreeNearestNode;

static List *expressions_of(const CustomScanState *state) {
    return ((const CustomScan *)state->ss.ps.plan)->custom_exprs;
}

static void begin_node(CustomScanState *state, EState *estate, int flags) {
    TreeNearestNode *node = (TreeNearestNode *)state;
    const CustomScan *plan = (const CustomScan *)state->ss.ps.plan;
    List *expressions = plan->custom_exprs;

    Assert(!(flags & (EXEC_FLAG_BACKWARD | EXEC_FLAG_MARK)));
    hilbert_from_node(linitial(plan->custom_private), &node->options, sizeof node->options);
    node->child = ExecInitNode(linitial(plan->custom_plans), estate, flags & ~EXEC_FLAG_REWIND);
    state->custom_ps = list_make1(node->child);
    hilbert_init_tree_key(&node->key, &node->options.key,
                          list_nth(expressions, NEAREST_KEY_EXPRESSIONS), state);
    node->quals = ExecInitQual(list_nth(expressions, NEAREST_QUALS), &state->ss.ps);
    node->distance =
        ExecInitExpr((Expr *)hilbert_use_key_values(&node->key, &node->options.key,
                                                    list_nth(expressions, NEAREST_DISTANCE)),
                     &state->ss.ps);
    node->projection =
        hilbert_init_distance_column(&state->ss, list_nth(expressions, NEAREST_DISTANCE));
    node->argument_context = CreateExprContext(estate);
    node->argument_context->ecxt_scantuple = state->ss.ss_ScanTupleSlot;
}

/* ---- The tree ---- */

static void drop_tree(TreeNearestNode *node) {
    if (node->tree != NULL) {
        hilbert_tree_nearest_end(node->nearest);
        hilbert_tree_end(node->tree);
    }
    node->tree = NULL;
}

static void start_all_rows(TreeNearestNode *node) {
    hilbert_tree_window_begin(&node->window, node->tree, NULL);
    hilbert_tree_window_start(&node->window);
}

static bool load_next_row(TreeNearestNode *node) {
    TreeRow row;

    if (!hilbert_tree_window_next(&node->window, &row, &(Match){0}))
        return false;
    hilbert_load_tuple(&node->key.kept, hilbert_tree_tuple(node->tree, &row));
    return true;
}

/* From the child if there is no tree, and otherwise from the tree, with its value. */
static bool read_row(TreeNearestNode *node) {
    if (node->tree != NULL)
        return load_next_row(node);
    TupleTableSlot *row = ExecProcNode(node->child);

    if (!TupIsNull(row))
        hilbert_copy_row(&node->key.kept, row);
    return !TupIsNull(row);
}

/* The first tree is seldom sorted, since the subquery may never run again on the same rows. */
static void build_tree(TreeNearestNode *node) {
    ExprContext *context = node->css.ss.ps.ps_ExprContext;
    MemoryContext query = node->css.ss.ps.state->es_query_cxt;
    MemoryContext caller = MemoryContextSwitchTo(query);
    KeyValue *indexed = &node->key.values[KEY_INDEXED];
    Size memory = Max(get_hash_memory_limit() / node->options.shares, LEAST_MEMORY);

    bool is_copy = node->tree != NULL;

    node->is_sorted = is_copy || node->options.sorts_at_once;
    node->runs = 0;
    RowTree *tree = hilbert_tree_begin(&node->key.column, false, node->is_sorted,
                                       (Size)(TREE_SHARE * (double)memory));

    if (is_copy) {
        hilbert_tree_limit(node->tree, memory - tree->blocks.limit);
        start_all_rows(node);
    }
    while (read_row(node)) {
        CHECK_FOR_INTERRUPTS();
        MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
        NullableDatum value = is_copy ? (NullableDatum){*indexed->value, *indexed->isnull}
                                      : hilbert_compute_value(indexed, context);

        hilbert_tree_add(tree, value, 0,
                         ExecCopySlotMinimalTuple(hilbert_row_slot(&node->key.kept)));
        MemoryContextSwitchTo(query);
        ResetExprContext(context);
    }
    drop_tree(node);
    hilbert_tree_finish(tree);
    MemoryContextSwitchTo(tree->context);
    node->tree = tree;
    node->nearest = hilbert_tree_nearest_begin(tree);
    node->peak_memory = Max(node->peak_memory, tree->peak_memory);
    node->peak_disk = Max(node->peak_disk, tree->blocks.file_size + tree->sort_disk);
    MemoryContextSwitchTo(caller);
}

/* ---- A search ---- */

static bool passes_quals(TreeNearestNode *node) {
    CHECK_FOR_INTERRUPTS();
    return ExecQualAndReset(node->quals, node->css.ss.ps.ps_ExprContext);
}

static bool has_passing_row(TreeNearestNode *node) {
    start_all_rows(node);
    while (load_next_row(node)) {
        if (passes_quals(node))
            return true;
    }
    return false;
}

static NullableDatum evaluate_distance(TreeNearestNode *node) {
    NullableDatum distance;

    distance.value =
        ExecEvalExprSwitchContext(node->distance, node->css.ss.ps.ps_ExprContext, &distance.isnull);
    return distance;
}

static Distance measure_row(TreeNearestNode *node) {
    return hilbert_rank_distance(&node->tree->column, evaluate_distance(node));
}

/* For clauses that pass so few rows that the order of distance would meet most of the others. */
static void measure_passing_rows(TreeNearestNode *node) {
    uint64 passed = 0;
    TreeRow row;

    hilbert_tree_nearest_forget(node->nearest);
    start_all_rows(node);
    while (hilbert_tree_window_next(&node->window, &row, &(Match){0})) {
        hilbert_load_tuple(&node->key.kept, hilbert_tree_tuple(node->tree, &row));
        if (passes_quals(node)) {
            hilbert_tree_nearest_keep(node->nearest, &row, measure_row(node));
            passed++;
        }
    }
    InstrCountFiltered1(node, node->tree->row_count - passed);
    node->refused = node->tree->row_count * WANTED_ROWS / Max(passed, WANTED_ROWS);
}

/* A sequential plan would evaluate the argument only for a row that passes the clauses. */
static Progress start_search(TreeNearestNode *node) {
    if (node->tree == NULL || (!node->is_sorted && ++node->runs == RUNS_BEFORE_SORTING))
        build_tree(node);
    if (node->options.argument_may_raise && !has_passing_row(node))
        return NO_ROWS;
    ResetExprContext(node->argument_context);
    MemoryContext caller = MemoryContextSwitchTo(node->argument_context->ecxt_per_tuple_memory);

    hilbert_compute_value(&node->key.values[KEY_ARGUMENT], node->argument_context);
    bool has_order = hilbert_take_argument(&node->key) &&
                     hilbert_tree_nearest_start(node->nearest, &node->key.search);

    MemoryContextSwitchTo(caller);
    if (!has_order)
        start_all_rows(node);
    else if (node->refused * ORDER_COST > node->tree->row_count)
        measure_passing_rows(node);
    else
        node->refused = 0;
    return has_order ? BY_DISTANCE : IN_ANY_ORDER;
}

static bool comes_next(TreeNearestNode *node, NearestStep step, const TreeRow *row) {
    if (step != NEAREST_MEASURED && !passes_quals(node)) {
        InstrCountFiltered1(node, 1);
        node->refused++;
        return false;
    }
    return step != NEAREST_UNMEASURED ||
           hilbert_tree_nearest_offer(node->nearest, row, measure_row(node));
}

static TupleTableSlot *project_row(TreeNearestNode *node, NearestStep step) {
    NullableDatum distance;

    if (node->projection == NULL)
        return ExecProject(node->css.ss.ps.ps_ProjInfo);
    if (step == NEAREST_FIRST ||
        !hilbert_value_of_distance(&node->tree->column,
                                   hilbert_tree_nearest_distance(node->nearest), &distance))
        distance = evaluate_distance(node);
    return hilbert_project_distance(node->projection, distance);
}

static TupleTableSlot *exec_node(CustomScanState *state) {
    TreeNearestNode *node = (TreeNearestNode *)state;
    NearestStep step;
    TreeRow row;

    if (node->progress == NOT_STARTED)
        node->progress = start_search(node);
    while (node->progress == IN_ANY_ORDER && load_next_row(node)) {
        if (comes_next(node, NEAREST_FIRST, NULL))
            return project_row(node, NEAREST_FIRST);
    }
    while (node->progress == BY_DISTANCE &&
           (step = hilbert_tree_nearest_step(node->nearest, &row)) != NEAREST_END) {
        ResetExprContext(state->ss.ps.ps_ExprContext);
        hilbert_load_tuple(&node->key.kept, hilbert_tree_tuple(node->tree, &row));
        if (comes_next(node, step, &row))
            return project_row(node, step);
    }
    return NULL;
}

/* A child whose parameters have changed is rescanned when it is next asked for a row. */
static void rescan_node(CustomScanState *state) {
    TreeNearestNode *node = (TreeNearestNode *)state;

    if (state->ss.ps.chgParam != NULL)
        UpdateChangedParamSet(node->child, state->ss.ps.chgParam);
    if (node->child->chgParam != NULL) {
        /* The next tree may not last either. */
        node->options.sorts_at_once &= node->tree == NULL;
        drop_tree(node);
    }
    node->progress = NOT_STARTED;
}

static void end_node(CustomScanState *state) {
    drop_tree((TreeNearestNode *)state);
    ExecEndNode(((TreeNearestNode *)state)->child);
}

static void explain_node(CustomScanState *state, List *ancestors, ExplainState *es) {
    const TreeNearestNode *node = (const TreeNearestNode *)state;
    const Instrumentation *instrument = es->analyze ? state->ss.ps.instrument : NULL;
    List *context = set_deparse_context_plan(es->deparse_cxt, state->ss.ps.plan, ancestors);

    hilbert_show_clauses("Order By", list_make1(list_nth(expressions_of(state), NEAREST_DISTANCE)),
                         false, context, es);
    hilbert_show_clauses("Filter", list_nth(expressions_of(state), NEAREST_QUALS), false, context,
                         es);
    if (instrument == NULL)
        return;
    if (node->quals != NULL)
        hilbert_show_removed_rows("Rows Removed by Filter", instrument->nfiltered1, instrument, es);
    hilbert_show_storage(node->peak_memory, node->peak_disk, es);
}

static const CustomExecMethods methods = {.CustomName = NEAREST_NODE_NAME,
                                          .BeginCustomScan = begin_node,
                                          .ExecCustomScan = exec_node,
                                          .EndCustomScan = end_node,
                                          .ReScanCustomScan = rescan_node,
                                          .ExplainCustomScan = explain_node};

Node *hilbert_create_tree_nearest_state(CustomScan *plan) {
    TreeNearestNode *node = (TreeNearestNode *)newNode(sizeof *node, T_CustomScanState);

    node->css.methods = &methods;
    return (Node *)node;
}
