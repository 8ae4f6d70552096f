#include "pg/scan/rows.h"

#include "access/table.h"
#include "access/tableam.h"
#include "executor/executor.h"
#include "utils/memutils.h"

#include "pg/scan/scan.h"

struct Rows {
    IndexScanDesc scan;
    MemoryContext context;
    TupleTableSlot *slot;           /* NULL until the first fetch */
    IndexFetchTableData *own_fetch; /* a bitmap scan has none to lend */
    EState *estate;                 /* for an index with expressions */
    ExprState **expressions;        /* by column */
};

Rows *hilbert_rows_begin(IndexScanDesc scan) {
    Rows *rows = palloc(sizeof *rows);

    *rows = (Rows){.scan = scan, .context = CurrentMemoryContext};
    return rows;
}

/* The executor has locked the table. Expressions run as the user, as in its own rechecks. */
static void prepare(Rows *rows) {
    MemoryContext caller = MemoryContextSwitchTo(rows->context);
    Relation index = rows->scan->indexRelation;
    Relation heap = rows->scan->heapRelation;

    if (heap == NULL) {
        heap = table_open(index->rd_index->indrelid, NoLock);
        rows->own_fetch = table_index_fetch_begin(heap);
    }
    rows->slot = table_slot_create(heap, NULL);
    List *expressions = RelationGetIndexExpressions(index);

    if (expressions != NIL) {
        rows->estate = CreateExecutorState();
        MemoryContextSwitchTo(rows->estate->es_query_cxt);
        rows->expressions = palloc0(INDEX_MAX_KEYS * sizeof(ExprState *));
    }
    for (int column = 0, next = 0; next < list_length(expressions); column++) {
        if (index->rd_index->indkey.values[column] == InvalidAttrNumber)
            rows->expressions[column] =
                ExecPrepareExpr(list_nth(expressions, next++), rows->estate);
    }
    MemoryContextSwitchTo(caller);
}

/* Sharing the executor's fetch shares its pin, so a row that is returned next costs no buffer. */
RowState hilbert_fetch_row(Rows *rows, const hc_tid *tid) {
    ItemPointerData place;
    bool call_again = false;
    bool all_dead = false;

    if (rows->slot == NULL)
        prepare(rows);
    if (rows->estate != NULL)
        ResetPerTupleExprContext(rows->estate);
    memcpy(&place, tid, sizeof place);
    IndexFetchTableData *fetch = rows->own_fetch ? rows->own_fetch : rows->scan->xs_heapfetch;

    hilbert_approach_row(&((HilbertScan *)rows->scan->opaque)->lookahead, fetch, tid);
    if (table_index_fetch_tuple(fetch, &place, rows->scan->xs_snapshot, rows->slot, &call_again,
                                &all_dead))
        return ROW_VISIBLE;
    return all_dead ? ROW_DEAD : ROW_INVISIBLE;
}

Datum hilbert_row_value(Rows *rows, int column, bool *isnull) {
    AttrNumber attribute = rows->scan->indexRelation->rd_index->indkey.values[column];

    if (attribute != InvalidAttrNumber)
        return slot_getattr(rows->slot, attribute, isnull);
    ExprContext *context = GetPerTupleExprContext(rows->estate);

    context->ecxt_scantuple = rows->slot;
    return ExecEvalExprSwitchContext(rows->expressions[column], context, isnull);
}

void hilbert_rows_end(Rows *rows) {
    if (rows->slot != NULL)
        ExecDropSingleTupleTableSlot(rows->slot);
    if (rows->own_fetch != NULL) {
        Relation heap = rows->own_fetch->rel;

        table_index_fetch_end(rows->own_fetch);
        table_close(heap, NoLock);
    }
    if (rows->estate != NULL)
        FreeExecutorState(rows->estate);
    pfree(rows);
}
