#include "pg/nodes/tree_key.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "pg/nodes/scan_plan.h"

static Expr *without_relabel(Expr *expression) {
    return expression != NULL && IsA(expression, RelabelType) ? ((RelabelType *)expression)->arg
                                                              : expression;
}

static void add_column(CustomScan *scan, Expr *expression) {
    scan->custom_scan_tlist =
        lappend(scan->custom_scan_tlist,
                makeTargetEntry(expression, (AttrNumber)(list_length(scan->custom_scan_tlist) + 1),
                                NULL, false));
}

static void add_child_columns(CustomScan *scan, List *tlist) {
    ListCell *cell;

    foreach (cell, tlist)
        add_column(scan, copyObject(lfirst_node(TargetEntry, cell)->expr));
}

/* A constant stands for it, since the planner would put the column in the place of any equal
 * expression, even for a row of NULLs. */
static int add_value_column(CustomScan *scan, Expr *expression) {
    const Node *value = (const Node *)without_relabel(expression);

    if (value == NULL || IsA(value, Var) || IsA(value, Const))
        return -1;
    add_column(scan,
               (Expr *)makeNullConst(exprType(value), exprTypmod(value), exprCollation(value)));
    return list_length(scan->custom_scan_tlist) - 1;
}

List *hilbert_plan_tree_key(const ExpressionKey *key, List *streamed, List *kept, CustomScan *scan,
                            TreeKeyPlan *plan) {
    plan->is = key->key.is;
    plan->class = key->class;
    add_child_columns(scan, streamed);
    plan->columns[KEY_ARGUMENT] = add_value_column(scan, key->key.argument);
    plan->columns[KEY_RADIUS_VALUE] = add_value_column(scan, key->key.radius);
    plan->first_kept = list_length(scan->custom_scan_tlist);
    add_child_columns(scan, kept);
    plan->columns[KEY_INDEXED] = add_value_column(scan, key->key.indexed);
    return copyObject(list_make3(key->key.argument, key->key.radius, key->key.indexed));
}

/* A subquery in an expression has been planned, and is no longer in the query's tree. */
bool hilbert_may_be_volatile(PlannerInfo *root) {
    ListCell *cell;

    foreach (cell, root->glob->subroots) {
        if (lfirst(cell) != NULL &&
            contain_volatile_functions((Node *)lfirst_node(PlannerInfo, cell)->parse))
            return true;
    }
    return contain_volatile_functions((Node *)root->parse);
}

/* To a join's own search, the streamed row is the outer tuple. */
static bool has_parameter(Node *node, void *context) {
    return node != NULL &&
           (IsA(node, SubPlan) || (IsA(node, Var) && ((const Var *)node)->varno == OUTER_VAR) ||
            (IsA(node, Param) && ((const Param *)node)->paramkind == PARAM_EXEC) ||
            expression_tree_walker(node, has_parameter, context));
}

bool hilbert_may_change_on_rescan(Node *expression) {
    return has_parameter(expression, NULL);
}

static void init_row_columns(RowColumns *row, CustomScanState *node, int first, int count) {
    TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;
    TupleDesc columns = CreateTemplateTupleDesc(count);

    for (int i = 0; i < count; i++)
        TupleDescCopyEntry(columns, (AttrNumber)(i + 1), slot->tts_tupleDescriptor,
                           (AttrNumber)(first + i + 1));
    *row = (RowColumns){slot->tts_values + first, slot->tts_isnull + first, count,
                        ExecInitExtraTupleSlot(node->ss.ps.state, columns, &TTSOpsVirtual),
                        ExecInitExtraTupleSlot(node->ss.ps.state, columns, &TTSOpsMinimalTuple)};
}

void hilbert_init_scan_slot(TreeKey *key, int first_kept, CustomScanState *node) {
    TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;

    init_row_columns(&key->streamed, node, 0, first_kept);
    init_row_columns(&key->kept, node, first_kept, slot->tts_tupleDescriptor->natts - first_kept);
    node->ss.ps.ps_ExprContext->ecxt_scantuple = ExecStoreAllNullTuple(slot);
    /* The slot itself never goes up: a node above may materialize or clear what it is given. */
    if (node->ss.ps.ps_ProjInfo == NULL)
        ExecAssignProjectionInfo(&node->ss.ps, slot->tts_tupleDescriptor);
}

static void init_value(KeyValue *value, Expr *expression, int column, CustomScanState *node) {
    TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;

    expression = without_relabel(expression);
    *value = (KeyValue){expression, NULL, &value->constant.value, &value->constant.isnull};
    if (column >= 0)
        value->compiled = ExecInitExpr(expression, &node->ss.ps);
    else if (expression != NULL && IsA(expression, Var))
        column = ((const Var *)expression)->varattno - 1;
    else if (expression != NULL)
        value->constant = (NullableDatum){castNode(Const, expression)->constvalue,
                                          castNode(Const, expression)->constisnull};
    if (column >= 0) {
        value->value = slot->tts_values + column;
        value->isnull = slot->tts_isnull + column;
    }
}

void hilbert_init_tree_key(TreeKey *key, const TreeKeyPlan *plan, List *expressions,
                           CustomScanState *node) {
    const Node *indexed = list_nth(expressions, KEY_INDEXED);

    for (int i = 0; i < KEY_VALUES; i++)
        init_value(&key->values[i], list_nth(expressions, i), plan->columns[i], node);
    if (!hilbert_class_column(plan->class, exprType(indexed), exprCollation(indexed), &key->column))
        elog(ERROR, "operator class %u has no support function", plan->class);
    key->is_toastable = get_typlen(exprType(list_nth(expressions, KEY_ARGUMENT))) == -1;
    hilbert_init_search_key(&plan->is, &key->scan, &key->search);
    hilbert_init_scan_slot(key, plan->first_kept, node);
}

typedef struct {
    const TreeKey *key;
    const TreeKeyPlan *plan;
} Substitution;

static Node *substitute(Node *node, void *context) {
    const Substitution *with = context;

    for (int i = 0; i < KEY_VALUES && node != NULL; i++) {
        if (with->plan->columns[i] >= 0 && equal(node, with->key->values[i].expression))
            return (Node *)makeVar(INDEX_VAR, (AttrNumber)(with->plan->columns[i] + 1),
                                   exprType(node), exprTypmod(node), exprCollation(node), 0);
    }
    return expression_tree_mutator(node, substitute, context);
}

Node *hilbert_use_key_values(const TreeKey *key, const TreeKeyPlan *plan, Node *expression) {
    return substitute(expression, &(Substitution){key, plan});
}

NullableDatum hilbert_compute_value(KeyValue *value, ExprContext *context) {
    if (value->compiled != NULL)
        *value->value = ExecEvalExpr(value->compiled, context, value->isnull);
    return (NullableDatum){*value->value, *value->isnull};
}

TupleTableSlot *hilbert_row_slot(const RowColumns *row) {
    TupleTableSlot *slot = ExecClearTuple(row->formed);

    for (int i = 0; i < row->count; i++) {
        slot->tts_values[i] = row->values[i];
        slot->tts_isnull[i] = row->isnull[i];
    }
    return ExecStoreVirtualTuple(slot);
}

bool hilbert_take_argument(TreeKey *key) {
    const KeyValue *argument = &key->values[KEY_ARGUMENT], *radius = &key->values[KEY_RADIUS_VALUE];

    if (*argument->isnull || *radius->isnull)
        return false;
    key->scan.sk_argument =
        key->is_toastable ? PointerGetDatum(PG_DETOAST_DATUM(*argument->value)) : *argument->value;
    key->search.radius = radius->expression != NULL ? DatumGetFloat8(*radius->value) : 0;
    return true;
}
