/*
 * Reads the kept side into a tree.
 *
 * Behind an equality, an expression that may raise an error is evaluated only for the rows that
 * have a partner. To find those, the rows are first kept by their hashes alone, and the whole
 * streamed side is read past them into a spool.
 */
#include "pg/nodes/join/state.h"

#include "miscadmin.h"

static RowTree *begin_tree(JoinNode *node, bool is_sorted, Size memory) {
    MemoryContext caller = MemoryContextSwitchTo(node->css.ss.ps.state->es_query_cxt);
    RowTree *tree =
        hilbert_tree_begin(&node->key.column, node->equalities != NULL, is_sorted, memory);

    tree->trusts_boxes = node->key.search.kind == KEY_OPERATOR && !node->key.search.may_be_derived;
    MemoryContextSwitchTo(caller);
    return tree;
}

typedef enum { EVALUATE_NOTHING, EVALUATE_HASH, EVALUATE_KEY } Evaluation;

/* Adds the row in the scan slot, unless it can neither match nor be returned. */
static void keep_row(JoinNode *node, RowTree *tree, Evaluation evaluation) {
    MemoryContext caller = MemoryContextSwitchTo(node->row_context->ecxt_per_tuple_memory);
    NullableDatum value = {.isnull = true};
    uint32 hash = 0;
    bool is_hashed = evaluation != EVALUATE_NOTHING && hilbert_hash_row(node, &node->kept, &hash);

    if (is_hashed && evaluation == EVALUATE_KEY && ExecQual(node->kept.guards, node->row_context))
        value = hilbert_compute_value(&node->key.values[KEY_INDEXED], node->row_context);
    if ((evaluation == EVALUATE_HASH ? is_hashed : !value.isnull) || hilbert_preserves(node, true))
        hilbert_tree_add(tree, value, hash,
                         ExecCopySlotMinimalTuple(hilbert_row_slot(&node->key.kept)));
    MemoryContextSwitchTo(caller);
    ResetExprContext(node->row_context);
}

static void keep_child_rows(JoinNode *node, Evaluation evaluation) {
    TupleTableSlot *row;

    node->tree = begin_tree(node, evaluation != EVALUATE_NOTHING, get_hash_memory_limit());
    while (row = ExecProcNode(node->kept.child), !TupIsNull(row)) {
        hilbert_copy_row(&node->key.kept, row);
        keep_row(node, node->tree, evaluation);
    }
    hilbert_tree_finish(node->tree);
}

static uint8 *new_marks(const RowTree *tree) {
    return MemoryContextAllocExtended(tree->context, tree->row_count / 8 + 1,
                                      MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
}

/* Rows that are equal to one row are equal to each other, so the first that is marked ends a
 * search. */
static void mark_partners(JoinNode *node, uint8 *marks) {
    MemoryContext caller = MemoryContextSwitchTo(node->css.ss.ps.state->es_query_cxt);
    Tuplestorestate *spool =
        tuplestore_begin_heap(false, false, (int)Min(hilbert_stream_memory() / 1024, INT_MAX));
    TreeRow row;

    MemoryContextSwitchTo(caller);
    node->stream.wants_hash_only = true;
    while (hilbert_next_streamed(node)) {
        CHECK_FOR_INTERRUPTS();
        if (node->can_match || hilbert_preserves(node, false))
            tuplestore_puttupleslot(spool, hilbert_row_slot(&node->key.streamed));
        if (!node->can_match)
            continue;
        hilbert_start_partners(node);
        while (hilbert_next_partner(node, &row) && !hilbert_is_marked(marks, row.number))
            hilbert_mark(marks, row.number);
    }
    hilbert_stream_again(node, spool);
}

static void keep_rows_with_partners(JoinNode *node) {
    RowTree *by_hash = node->tree;
    uint8 *marks = new_marks(by_hash);
    TreeRow row;

    mark_partners(node, marks);
    hilbert_tree_limit(by_hash, 0);
    node->tree = begin_tree(node, true, get_hash_memory_limit() - hilbert_stream_memory());
    hilbert_tree_window_begin(&node->window, by_hash, &node->counters);
    hilbert_tree_window_start(&node->window);
    while (hilbert_tree_window_next(&node->window, &row, &(Match){0})) {
        CHECK_FOR_INTERRUPTS();
        hilbert_load_tuple(&node->key.kept, hilbert_tree_tuple(by_hash, &row));
        keep_row(node, node->tree,
                 hilbert_is_marked(marks, row.number) ? EVALUATE_KEY : EVALUATE_NOTHING);
    }
    hilbert_tree_end(by_hash);
    hilbert_tree_finish(node->tree);
}

void hilbert_build_join_tree(JoinNode *node, bool has_streamed_row) {
    const JoinOptions *options = &node->plan.options;
    Evaluation evaluation = !has_streamed_row                                     ? EVALUATE_NOTHING
                            : node->equalities != NULL && options->kept_may_raise ? EVALUATE_HASH
                                                                                  : EVALUATE_KEY;

    keep_child_rows(node, evaluation);
    if (evaluation == EVALUATE_HASH && node->tree->row_count > 0)
        keep_rows_with_partners(node);
    node->is_tree_reusable = evaluation == EVALUATE_KEY && !options->is_volatile;
    node->matched = options->keeps_left ? new_marks(node->tree) : NULL;
    if (options->keeps_left && options->type != JOIN_LEFT)
        node->dropped =
            MemoryContextAllocHuge(node->tree->context, hilbert_tree_drops_size(node->tree));
    hilbert_clear_matches(node);
    hilbert_balance_memory(node);
}

void hilbert_clear_matches(JoinNode *node) {
    if (node->matched != NULL)
        memset(node->matched, 0, node->tree->row_count / 8 + 1);
    if (node->dropped != NULL)
        memset(node->dropped, 0, hilbert_tree_drops_size(node->tree));
    node->is_exhausted = false;
}

/* The filter knows rows by TIDs that the next tree will give to others. */
void hilbert_drop_join_tree(JoinNode *node) {
    if (node->tree == NULL)
        return;
    hilbert_tree_end(node->tree);
    MemoryContextReset(node->source.context);
    node->tree = NULL;
    node->chosen = (ChosenFilter){0};
    node->dropped = NULL;
    node->cells = NULL;
    node->has_tried_cells = false;
}
