#include "pg/nodes/nearest/ties.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"

#include "pg/nodes/table_scan.h"

enum { VALUE_COLUMN = 1, TID_COLUMN };

static void begin_sort(Ties *ties, ScanNode *node) {
    EState *estate = node->css.ss.ps.state;
    PlanKey *key = &node->plan.keys[node->plan.key_count];
    MemoryContext caller = MemoryContextSwitchTo(estate->es_query_cxt);

    if (ties->given == NULL) {
        TupleDesc columns = CreateTemplateTupleDesc(TID_COLUMN);

        TupleDescInitEntry(columns, VALUE_COLUMN, NULL, exprType((Node *)key->indexed), -1, 0);
        TupleDescInitEntry(columns, TID_COLUMN, NULL, TIDOID, -1, 0);
        ties->given = ExecInitExtraTupleSlot(estate, columns, &TTSOpsVirtual);
        ties->sorted = ExecInitExtraTupleSlot(estate, columns, &TTSOpsMinimalTuple);
    }
    ties->sort = tuplesort_begin_heap(
        ties->given->tts_tupleDescriptor, 1, &(AttrNumber){VALUE_COLUMN}, &key->is.opno,
        &(Oid){InvalidOid}, &key->is.form.distance.nulls_first, work_mem, NULL, TUPLESORT_NONE);
    MemoryContextSwitchTo(caller);
}

static void end_sort(Ties *ties) {
    if (ties->sort != NULL) {
        ExecClearTuple(ties->sorted);
        tuplesort_end(ties->sort);
    }
    ties->sort = NULL;
}

static void add_row(Ties *ties, ScanNode *node) {
    TupleTableSlot *row = ExecClearTuple(ties->given);

    row->tts_values[0] = hilbert_indexed_value(node, node->plan.key_count, &row->tts_isnull[0]);
    row->tts_values[1] = PointerGetDatum(&node->css.ss.ss_ScanTupleSlot->tts_tid);
    row->tts_isnull[1] = false;
    tuplesort_puttupleslot(ties->sort, ExecStoreVirtualTuple(row));
}

/* From the row in the scan slot on. */
static void sort_place(Ties *ties, ScanNode *node, NextByPlace *next_by_place) {
    hc_rank place = ties->place;
    bool may_tie = true;

    begin_sort(ties, node);
    add_row(ties, node);
    while (may_tie && !ties->has_next) {
        ties->is_finished = !next_by_place(node, &ties->place, &may_tie);
        if (ties->is_finished)
            break;
        ties->has_next = ties->place != place;
        if (ties->has_next)
            ties->next = node->css.ss.ss_ScanTupleSlot->tts_tid;
        else
            add_row(ties, node);
    }
    tuplesort_performsort(ties->sort);
}

static bool next_sorted(Ties *ties, ScanNode *node) {
    if (ties->sort == NULL || !tuplesort_gettupleslot(ties->sort, true, false, ties->sorted, NULL))
        return false;
    hilbert_fetch_again(
        node, (ItemPointer)DatumGetPointer(slot_getattr(ties->sorted, TID_COLUMN, &(bool){0})));
    return true;
}

/* NULLs are all equal. */
bool hilbert_next_by_value(Ties *ties, ScanNode *node, NextByPlace *next_by_place) {
    bool may_tie = true, is_null;

    if (next_sorted(ties, node))
        return true;
    end_sort(ties);
    if (ties->has_next)
        hilbert_fetch_again(node, &ties->next);
    else if (ties->is_finished || !next_by_place(node, &ties->place, &may_tie))
        return false;
    ties->has_next = false;
    hilbert_indexed_value(node, node->plan.key_count, &is_null);
    if (!may_tie || is_null)
        return true;
    sort_place(ties, node, next_by_place);
    return next_sorted(ties, node);
}

void hilbert_reset_ties(Ties *ties) {
    end_sort(ties);
    ties->has_next = ties->is_finished = false;
}
