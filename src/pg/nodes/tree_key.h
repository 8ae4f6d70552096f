/*
 * The key by which a node searches a row tree, and the scan slot that such a node fills.
 *
 * The slot has the columns of the streamed row, if there is one, then the key's argument and
 * radius, then the columns of the kept row, and last the key's indexed value. Each of those three
 * has a column of its own only if it must be computed. That is done once a row, and the clauses are
 * given the column in the place of the expression.
 */
#ifndef HILBERT_TREE_KEY_H
#define HILBERT_TREE_KEY_H

#include "pg/planner/expression_index.h"

#include "executor/executor.h"
#include "nodes/extensible.h"

enum { KEY_ARGUMENT, KEY_RADIUS_VALUE, KEY_INDEXED, KEY_VALUES };

/* A plan holds it as bytes. */
typedef struct {
    KeyDescription is;
    Oid class;
    int columns[KEY_VALUES]; /* from 0, or -1 if the value is a Var or a Const, or there is none */
    int first_kept;
} TreeKeyPlan;

/* The columns of the scan slot that one row fills: a child plan's, and then computed ones. */
typedef struct {
    Datum *values;
    bool *isnull;
    int count;
    TupleTableSlot *formed, *stored;
} RowColumns;

typedef struct {
    Expr *expression;
    ExprState *compiled; /* NULL unless it is computed */
    Datum *value;
    bool *isnull;
    NullableDatum constant;
} KeyValue;

typedef struct {
    HilbertColumn column;
    KeyValue values[KEY_VALUES];
    bool is_toastable; /* the argument */
    ScanKeyData scan;
    SearchKey search;
    RowColumns streamed, kept;
} TreeKey;

/* ---- Planning ---- */

/* Sets the plan's custom_scan_tlist from its children's target lists. Returns the key's
 * expressions, for custom_exprs. */
List *hilbert_plan_tree_key(const ExpressionKey *key, List *streamed, List *kept, CustomScan *scan,
                            TreeKeyPlan *plan);

/* Whether a query calls a volatile function, so that its rows may differ with no new parameter. */
bool hilbert_may_be_volatile(PlannerInfo *root);
/* Whether an expression may change when a plan is rescanned. */
bool hilbert_may_change_on_rescan(Node *expression);

/* ---- Execution ---- */

/* Sets only `streamed` and `kept`. From here on the scan slot counts as full, and is the scan tuple
 * of the node's expressions. */
void hilbert_init_scan_slot(TreeKey *key, int first_kept, CustomScanState *node);
/* Does that too. */
void hilbert_init_tree_key(TreeKey *key, const TreeKeyPlan *plan, List *expressions,
                           CustomScanState *node);
/* A copy of an expression that reads the computed values from the slot. */
Node *hilbert_use_key_values(const TreeKey *key, const TreeKeyPlan *plan, Node *expression);

/* A virtual slot of the row's columns alone. */
TupleTableSlot *hilbert_row_slot(const RowColumns *row);

/* These allocate in the current memory context. */
NullableDatum hilbert_compute_value(KeyValue *value, ExprContext *context);
/* Takes the argument and the radius from the slot. Returns false if either is NULL. */
bool hilbert_take_argument(TreeKey *key);

/* The computed columns become NULL. */
static inline void hilbert_copy_row(const RowColumns *row, TupleTableSlot *from) {
    int count = from->tts_tupleDescriptor->natts;

    slot_getallattrs(from);
    for (int i = 0; i < count; i++) {
        row->values[i] = from->tts_values[i];
        row->isnull[i] = from->tts_isnull[i];
    }
    for (int i = count; i < row->count; i++)
        row->isnull[i] = true;
}

/* The tuple must last for as long as the columns are used. */
static inline void hilbert_load_tuple(const RowColumns *row, MinimalTuple tuple) {
    hilbert_copy_row(row, ExecStoreMinimalTuple(tuple, row->stored, false));
}

static inline void hilbert_clear_row(const RowColumns *row) {
    memset(row->isnull, true, row->count);
}

#endif
