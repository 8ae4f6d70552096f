/* The search of the tree for one streamed row, and the clauses on each pair that it finds. */
#include "pg/nodes/join/state.h"

#include "access/detoast.h"
#include "common/hashfn.h"
#include "miscadmin.h"

#include "pg/postgis/serialized.h"

#define MOST_SRID_TRIALS 4
#define POINTS_PER_ROW 8

static ExprState *init_quals(JoinNode *node, int first, int end) {
    List *quals = list_copy_tail(list_truncate(list_copy(node->plan.quals), end), first);

    return ExecInitQual(
        (List *)hilbert_use_key_values(&node->key, &node->plan.options.key, (Node *)quals),
        &node->css.ss.ps);
}

static void init_side(JoinNode *node, JoinSide *side, const SidePlan *plan) {
    side->guards = ExecInitQual(plan->guards, &node->css.ss.ps);
    side->hashes = ExecInitExprList(plan->hashes, &node->css.ss.ps);
}

/* Compiling the clauses checks the user's right to call their functions, whatever the tree answers.
 */
void hilbert_init_probe(JoinNode *node) {
    const JoinPlan *plan = &node->plan;
    int key = plan->options.key_qual;

    hilbert_init_tree_key(&node->key, &plan->options.key, plan->key_expressions, &node->css);
    init_side(node, &node->streamed, &plan->streamed);
    init_side(node, &node->kept, &plan->kept);
    node->equalities = ExecInitQual(plan->equalities, &node->css.ss.ps);
    node->before_key = init_quals(node, 0, key);
    node->key_clause = init_quals(node, key, key + 1);
    node->after_key = init_quals(node, key + 1, list_length(plan->quals));
    node->has_parameters = hilbert_may_change_on_rescan((Node *)list_make3(
        plan->kept.guards, plan->kept.hashes, list_nth(plan->key_expressions, KEY_INDEXED)));
    node->source.context = AllocSetContextCreate(CurrentMemoryContext, "hilbert4d join filter",
                                                 ALLOCSET_DEFAULT_SIZES);
}

bool hilbert_hash_row(JoinNode *node, const JoinSide *side, uint32 *hash) {
    ListCell *cell;

    foreach (cell, side->hashes) {
        bool isnull;
        Datum own = ExecEvalExpr(lfirst(cell), node->row_context, &isnull);

        if (isnull)
            return false;
        *hash = hash_combine(*hash, DatumGetUInt32(own));
    }
    return true;
}

static inline void begin_window(JoinNode *node) {
    hilbert_tree_window_begin(&node->window, node->tree, &node->counters);
    node->window.by_hash = node->equalities != NULL;
    node->window.hash = node->hash;
}

void hilbert_start_partners(JoinNode *node) {
    begin_window(node);
    hilbert_tree_window_start(&node->window);
}

bool hilbert_next_partner(JoinNode *node, TreeRow *row) {
    ExprContext *context = node->css.ss.ps.ps_ExprContext;

    while (hilbert_tree_window_next(&node->window, row, &(Match){0})) {
        hilbert_load_tuple(&node->key.kept, hilbert_tree_tuple(node->tree, row));
        if (ExecQualAndReset(node->equalities, context))
            return true;
    }
    return false;
}

/* PostGIS raises an error for two SRIDs, and boxes in two systems seldom meet. So that such a join
 * does not just come out empty, its first few searches are not narrowed. */
static bool should_try_srid(JoinNode *node) {
    const RowTree *tree = node->tree;
    const SearchKey *key = &node->key.search;

    if (tree->srids == NO_SRID ||
        (key->kind == KEY_OPERATOR && node->plan.options.key.is.is_exact) ||
        node->srid_trials == MOST_SRID_TRIALS ||
        (tree->srids == ONE_SRID && hilbert_serialized_srid(key->scan->sk_argument) == tree->srid))
        return false;
    node->srid_trials++;
    return true;
}

/* Cells pay only where many points fall on the same rows. */
static void tend_cells(JoinNode *node) {
    RowTree *tree = node->tree;

    if (node->cells != NULL) {
        hilbert_cells_learn(node->cells);
    } else if (!node->has_tried_cells && node->stream.rows > POINTS_PER_ROW * tree->row_count) {
        MemoryContext caller = MemoryContextSwitchTo(node->source.context);

        node->has_tried_cells = true;
        if (node->chosen.filter->in_cell != NULL && node->equalities == NULL &&
            node->dropped == NULL)
            node->cells = hilbert_cells_begin(tree, node->chosen.filter,
                                              hilbert_serialized_srid(node->key.scan.sk_argument),
                                              hilbert_stream_memory());
        MemoryContextSwitchTo(caller);
    }
}

/* EvalPlanQual builds a tree of its own. For a single row it trusts nothing but the clauses. */
static inline bool is_recheck(const JoinNode *node) {
    return node->css.ss.ps.state->es_epq_active != NULL && node->tree->row_count == 1;
}

static void start_window(JoinNode *node) {
    MemoryContext caller = MemoryContextSwitchTo(node->row_context->ecxt_per_tuple_memory);
    TreeWindow *window = &node->window;

    begin_window(node);
    window->query.kinds &= ~HC_KIND_BIT(HC_NULL);
    window->dropped = node->dropped;
    hilbert_take_argument(&node->key);
    if (!is_recheck(node) && !should_try_srid(node))
        window->narrowing = hilbert_narrow_by_argument(
            &node->source, &node->tree->column, &node->key.search, &node->chosen, &window->query);
    window->filter = node->chosen.filter;
    if (window->narrowing == ASK_FILTER) {
        node->counters.used_shape |= window->filter->by_shape;
        tend_cells(node);
    }
    node->has_cell &= window->narrowing == ASK_FILTER;
    if (!node->has_cell)
        hilbert_tree_window_start(window);
    MemoryContextSwitchTo(caller);
}

void hilbert_start_probe(JoinNode *node) {
    Datum argument = *node->key.values[KEY_ARGUMENT].value;

    node->has_cell = node->cells != NULL && hilbert_cells_look(node->cells, argument, &node->cell);
    node->cell_rows_taken = 0;
    if (node->has_cell && node->cell.state == CELL_DECIDED)
        node->window.narrowing = ASK_FILTER;
    else
        start_window(node);
}

static inline bool next_candidate(JoinNode *node, TreeRow *row, Match *match) {
    if (!node->has_cell)
        return hilbert_tree_window_next(&node->window, row, match);
    while (node->cell_rows_taken < node->cell.row_count) {
        *row = hilbert_cell_row(node->tree, &node->cell, node->cell_rows_taken++);
        *match = node->cell.state == CELL_DECIDED ? MATCH_YES
                                                  : hilbert_tree_window_try(&node->window, row);
        if (*match != MATCH_NO)
            return true;
    }
    return false;
}

static Match match_by_row(JoinNode *node, const TreeRow *row) {
    KeyFilter *filter = node->chosen.filter;
    Datum value = *node->key.values[KEY_INDEXED].value;

    if (node->tree->toasted_bytes > 0 && hilbert_is_toasted(value))
        node->stream.bytes_read += toast_raw_datum_size(value);
    Match match = filter->row(
        filter, &(FetchedRow){hilbert_tree_tid(row->leaf, row->place), value, InvalidBuffer});

    node->counters.shape_rejected += match == MATCH_NO;
    return match;
}

/* The row is read only when a clause or the result needs it. */
static bool passes_quals(JoinNode *node, const TreeRow *row, Match match) {
    ExprContext *context = node->css.ss.ps.ps_ExprContext;

    if (!node->plan.options.key.is.is_exact)
        match = MATCH_MAYBE;
    if (match != MATCH_YES || node->returns_kept || node->equalities != NULL ||
        node->before_key != NULL || node->after_key != NULL)
        hilbert_load_tuple(&node->key.kept, hilbert_tree_tuple(node->tree, row));
    if (!ExecQual(node->equalities, context) || !ExecQual(node->before_key, context))
        return false;
    if (match == MATCH_NEEDS_ROW)
        match = match_by_row(node, row);
    node->counters.shape_accepted += match == MATCH_YES && node->window.narrowing == ASK_FILTER;
    return (match == MATCH_MAYBE ? ExecQual(node->key_clause, context) : match == MATCH_YES) &&
           ExecQual(node->after_key, context);
}

bool hilbert_next_pair(JoinNode *node) {
    TreeRow row;
    Match match;

    while (next_candidate(node, &row, &match)) {
        if (passes_quals(node, &row, match)) {
            if (node->matched != NULL)
                hilbert_mark(node->matched, row.number);
            if (node->dropped != NULL)
                node->is_exhausted = hilbert_tree_window_drop(&node->window);
            return true;
        }
        InstrCountFiltered2(node, 1);
        CHECK_FOR_INTERRUPTS();
        ResetExprContext(node->css.ss.ps.ps_ExprContext);
    }
    return false;
}
