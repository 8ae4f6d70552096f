#include "pg/scan/rows.h"

#include "access/table.h"
#include "access/tableam.h"
#include "executor/executor.h"
#include "utils/memutils.h"

struct RowReader {
    IndexScanDesc scan;
    MemoryContext context;
    TupleTableSlot *slot;           /* NULL until the first fetch */
    IndexFetchTableData *own_fetch; /* a bitmap scan has none to lend */
    EState *estate;                 /* for an index on an expression */
    ExprState *expression;
};

RowReader *hilbert_rows_begin(IndexScanDesc scan) {
    RowReader *rows = palloc(sizeof *rows);

    *rows = (RowReader){.scan = scan, .context = CurrentMemoryContext};
    return rows;
}

/* The executor has locked the table. The expression runs as the user, as in its own rechecks. */
static void prepare(RowReader *rows) {
    MemoryContext caller = MemoryContextSwitchTo(rows->context);
    Relation index = rows->scan->indexRelation;
    Relation heap = rows->scan->heapRelation;

    if (heap == NULL) {
        heap = table_open(index->rd_index->indrelid, NoLock);
        rows->own_fetch = table_index_fetch_begin(heap);
    }
    rows->slot = table_slot_create(heap, NULL);
    if (index->rd_index->indkey.values[0] == InvalidAttrNumber) {
        rows->estate = CreateExecutorState();
        rows->expression =
            ExecPrepareExpr(linitial(RelationGetIndexExpressions(index)), rows->estate);
    }
    MemoryContextSwitchTo(caller);
}

/* Sharing the executor's fetch shares its pin, so a row that is returned next costs no buffer. */
RowState hilbert_rows_fetch(RowReader *rows, const hc_tid *tid) {
    ItemPointerData place;
    bool call_again = false;
    bool all_dead = false;

    if (rows->slot == NULL)
        prepare(rows);
    memcpy(&place, tid, sizeof place);
    if (table_index_fetch_tuple(rows->own_fetch ? rows->own_fetch : rows->scan->xs_heapfetch,
                                &place, rows->scan->xs_snapshot, rows->slot, &call_again,
                                &all_dead))
        return ROW_VISIBLE;
    return all_dead ? ROW_DEAD : ROW_INVISIBLE;
}

Datum hilbert_rows_value(RowReader *rows, bool *isnull) {
    if (rows->expression == NULL)
        return slot_getattr(rows->slot, rows->scan->indexRelation->rd_index->indkey.values[0],
                            isnull);
    ExprContext *context = GetPerTupleExprContext(rows->estate);

    ResetExprContext(context);
    context->ecxt_scantuple = rows->slot;
    return ExecEvalExprSwitchContext(rows->expression, context, isnull);
}

void hilbert_rows_end(RowReader *rows) {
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
