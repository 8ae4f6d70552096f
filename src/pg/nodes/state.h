/* The state of a search or nearest node while it runs. */
#ifndef HILBERT_NODE_STATE_H
#define HILBERT_NODE_STATE_H

#include "pg/nodes/scan_plan.h"

#include "executor/executor.h"

#include "pg/search/state.h"
#include "pg/types/payload.h"

typedef struct {
    ExprState *clause;
    int key;        /* whose yes spares the call, or -1 */
    bool needs_row; /* it names a column that entries do not give */
    bool is_guard;  /* of a join: it is the same for every row of a search */
} NodeQual;

/* The compiled expressions of a key or a distance. A constant has none. */
typedef struct {
    ExprState *argument, *radius, *unless;
    ExprState *indexed;  /* NULL for a plain column */
    ExprState *distance; /* see nearest/measure.c */
    AttrNumber attribute;
    bool is_toastable, is_value_toastable; /* the argument, and what a distance measures */
    /* For arguments that wait until a row reaches their clause: see arguments.c. */
    bool are_guards_fixed; /* the clauses before it give the same answers after a rescan */
    bool has_reached;
    hc_tid reached; /* the last row that passed them */
} NodeKey;

typedef struct {
    CustomScanState css;
    ScanPlan plan;
    Relation index; /* NULL if the plan is only explained */
    NodeQual *quals;
    int qual_count;

    /* One of each for every key, and then for every distance. */
    NodeKey *keys;
    ScanKey scan_keys;
    SearchKey *search_keys;
    ExprContext *argument_context;

    Search *search;  /* NULL until the first row is wanted */
    bool is_started; /* since the last rescan */
    bool is_empty;   /* no row can pass, so the search may not have been started */

    /* The scan slot holds a row of the table, or the values of an entry. */
    bool holds_row;
    bool are_entries_alike; /* no column is taken from one, and its keys answer every clause */
    uint32 entry_columns;   /* a bit for each column of the index that is taken from entries */
    Restored *restored;     /* room for each key column */
    Unpacked *unpacked;
    Buffer buffer;              /* of a heap, pinned */
    IndexFetchTableData *fetch; /* for any other table */

    const SearchCounters *totals; /* over all processes, once an instrumented plan has finished */
} ScanNode;

/* The value of a key's column in the scan slot. For a predicate, it is not yet cast to geography.
 */
static inline Datum hilbert_indexed_value(ScanNode *node, int key, bool *isnull) {
    const NodeKey *state = &node->keys[key];
    ExprContext *context = node->css.ss.ps.ps_ExprContext;

    return state->indexed == NULL ? slot_getattr(context->ecxt_scantuple, state->attribute, isnull)
                                  : ExecEvalExprSwitchContext(state->indexed, context, isnull);
}

#endif
