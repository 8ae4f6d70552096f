/*
 * The streamed rows are taken as they come, for as long as their searches find what they need in
 * memory. Once those have read more from files than sorting would cost, the rest is taken in
 * batches, each in the order of the tree. A batch is a few times the rows before it, so that a
 * LIMIT is delayed in proportion, and the tree is read a few times at most.
 */
#include "pg/nodes/join/state.h"

#include "miscadmin.h"

#include "pg/types/distance.h"

/* Reading so many bytes takes as long as sorting a row. */
#define SORTING_BYTES 1024
#define FIRST_BATCH 4096
#define BATCH_GROWTH 16
#define ROWS_PER_BALANCE 256

bool hilbert_start_stream(JoinNode *node) {
    if (node->tree != NULL)
        node->tree->blocks.bytes_read = 0;
    node->stream.first = ExecProcNode(node->streamed.child);
    node->stream.has_ended = TupIsNull(node->stream.first);
    return !node->stream.has_ended;
}

static void end_batch(JoinStream *stream) {
    if (stream->batch != NULL)
        hilbert_sorter_end(stream->batch);
    stream->batch = NULL;
}

void hilbert_end_stream(JoinNode *node) {
    JoinStream *stream = &node->stream;

    ExecClearTuple(node->key.streamed.stored);
    end_batch(stream);
    if (stream->spool != NULL)
        tuplestore_end(stream->spool);
    *stream = (JoinStream){.batches = stream->batches};
}

void hilbert_stream_again(JoinNode *node, Tuplestorestate *spool) {
    hilbert_end_stream(node);
    node->stream.spool = spool;
}

/* ---- One row ---- */

static bool read_row(JoinNode *node) {
    JoinStream *stream = &node->stream;
    TupleTableSlot *row = stream->first;

    if (stream->has_ended)
        return false;
    stream->first = NULL;
    if (stream->spool != NULL) {
        row = node->key.streamed.stored;
        tuplestore_gettupleslot(stream->spool, true, false, row);
    } else if (row == NULL) {
        row = ExecProcNode(node->streamed.child);
    }
    stream->has_ended = TupIsNull(row);
    if (!stream->has_ended)
        hilbert_copy_row(&node->key.streamed, row);
    return !stream->has_ended;
}

/* Evaluates the key's argument, unless the row can be seen to match nothing before that. */
static bool evaluate_row(JoinNode *node) {
    KeyValue *values = node->key.values;

    node->hash = 0;
    if (!node->stream.wants_hash_only && (node->tree->kinds & ~HC_KIND_BIT(HC_NULL)) == 0)
        return false;
    if (node->equalities != NULL) {
        if (!hilbert_hash_row(node, &node->streamed, &node->hash))
            return false;
        if (node->stream.wants_hash_only)
            return true;
        if (node->plan.options.streamed_may_raise) {
            hilbert_start_partners(node);
            if (!hilbert_next_partner(node, &(TreeRow){0}))
                return false;
        }
    }
    return ExecQual(node->streamed.guards, node->row_context) &&
           !hilbert_compute_value(&values[KEY_ARGUMENT], node->row_context).isnull &&
           !hilbert_compute_value(&values[KEY_RADIUS_VALUE], node->row_context).isnull;
}

static bool take_row(JoinNode *node) {
    ResetExprContext(node->row_context);
    if (!read_row(node))
        return false;
    MemoryContext caller = MemoryContextSwitchTo(node->row_context->ecxt_per_tuple_memory);

    node->can_match = node->tree == NULL || evaluate_row(node);
    MemoryContextSwitchTo(caller);
    return true;
}

/* ---- Batches ---- */

/* A box near the rows that the argument will find. It decides only the order of the searches. */
static void place_argument(JoinNode *node, double *box) {
    const HilbertColumn *column = &node->tree->column;
    ScanKey key = &node->key.scan;
    DistanceBounds bounds;
    hc_query query;

    hilbert_take_argument(&node->key);
    if (key->sk_subtype == column->type_oid) {
        column->type->read(column, key->sk_argument, box);
    } else if (node->key.search.kind == KEY_RADIUS) {
        hilbert_bound_distance(column, key, &bounds);
        memcpy(box, bounds.target.box, sizeof bounds.target.box);
    } else {
        hc_query_begin(column->dims, &query);
        column->type->narrow(column, key, &query);
        for (int c = 0; c < 2 * column->dims; c += 2)
            box[c] = box[c + 1] = fmax(query.low[c], query.low[c + 1]);
    }
}

static void add_to_batch(JoinNode *node) {
    MemoryContext caller = MemoryContextSwitchTo(node->row_context->ecxt_per_tuple_memory);
    double box[HC_MAX_COORDINATES] = {0};

    if (node->can_match && !node->stream.wants_hash_only)
        place_argument(node, box);
    hilbert_sorter_put(
        node->stream.batch,
        &(BoxedRow){node->can_match ? HC_ORDINARY : HC_NULL, node->hash, box,
                    ExecCopySlotMinimalTuple(hilbert_row_slot(&node->key.streamed))});
    MemoryContextSwitchTo(caller);
}

static void fill_batch(JoinNode *node) {
    JoinStream *stream = &node->stream;
    MemoryContext caller = MemoryContextSwitchTo(node->css.ss.ps.state->es_query_cxt);

    stream->batches++;
    stream->batch = hilbert_sorter_begin(node->key.column.dims, node->equalities != NULL,
                                         hilbert_stream_memory());
    MemoryContextSwitchTo(caller);
    hilbert_balance_memory(node);
    for (uint64 left = Max(stream->rows * BATCH_GROWTH, FIRST_BATCH); left > 0 && take_row(node);
         left--) {
        CHECK_FOR_INTERRUPTS();
        if (node->can_match || hilbert_preserves(node, false))
            add_to_batch(node);
    }
    hilbert_balance_memory(node);
}

static bool take_from_batch(JoinNode *node) {
    BoxedRow row;

    ResetExprContext(node->row_context);
    while (!hilbert_sorter_next(node->stream.batch, &row)) {
        end_batch(&node->stream);
        if (node->stream.has_ended)
            return false;
        fill_batch(node);
    }
    hilbert_load_tuple(&node->key.streamed, row.tuple);
    node->can_match = row.kind != HC_NULL;
    node->hash = row.hash;
    return true;
}

/* Every row of the tree has to be read once, in whatever order. */
static bool should_sort(const JoinNode *node) {
    const RowTree *tree = node->tree;

    return tree->blocks.bytes_read + node->stream.bytes_read >
           tree->blocks.file_size + tree->toasted_bytes + node->stream.rows * SORTING_BYTES;
}

bool hilbert_next_streamed(JoinNode *node) {
    JoinStream *stream = &node->stream;

    if (node->tree == NULL)
        return take_row(node);
    if (stream->rows % ROWS_PER_BALANCE == 0 || (stream->rows & (stream->rows - 1)) == 0)
        hilbert_balance_memory(node);
    if (stream->batch == NULL && should_sort(node))
        fill_batch(node);
    stream->rows++;
    return stream->batch != NULL ? take_from_batch(node) : take_row(node);
}
