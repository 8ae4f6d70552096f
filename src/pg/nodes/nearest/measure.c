#include "pg/nodes/nearest/measure.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "pg/types/distance.h"
#include "pg/types/scalar_order.h"

/*
 * The argument is evaluated once for a search, and the column's expression apart from the distance.
 * A placeholder, which reads the expression context, stands for each. Only calls lie between them
 * and the top, so neither ends up in a CASE or a domain's check, which would give it another value.
 */
static Node *with_placeholders(Node *node, void *context) {
    const PlanKey *key = context;

    if (equal(node, key->indexed)) {
        CoerceToDomainValue *value = makeNode(CoerceToDomainValue);

        value->typeId = exprType(node);
        value->typeMod = exprTypmod(node);
        value->collation = exprCollation(node);
        return (Node *)value;
    }
    if (equal(node, key->argument)) {
        CaseTestExpr *value = makeNode(CaseTestExpr);

        value->typeId = exprType(node);
        value->typeMod = exprTypmod(node);
        value->collation = exprCollation(node);
        return (Node *)value;
    }
    return IsA(node, FuncExpr) || IsA(node, OpExpr) || IsA(node, List)
               ? expression_tree_mutator(node, with_placeholders, context)
               : node;
}

void hilbert_init_distances(ScanNode *node) {
    for (int i = node->plan.key_count; i < node->plan.key_count + node->plan.distance_count; i++) {
        PlanKey *key = &node->plan.keys[i];

        node->keys[i].is_value_toastable = get_typlen(exprType((Node *)key->indexed)) == -1;
        if (!hilbert_is_scalar_order(&key->is.form.distance))
            node->keys[i].distance = ExecInitExpr(
                (Expr *)with_placeholders((Node *)key->written, key), &node->css.ss.ps);
    }
}

/* Returns false in the place of an overflow, or of one of PostGIS's errors, which have no code
 * of their own. It needs no subtransaction if no value is toasted: see ERRORS_CATCHABLE. */
static bool try_to_evaluate(ExprState *expression, ExprContext *context, NullableDatum *distance) {
    MemoryContext caller = CurrentMemoryContext;
    volatile bool succeeds = true;

    Assert(InterruptHoldoffCount == 0); /* an error resets it */
    PG_TRY();
    { distance->value = ExecEvalExpr(expression, context, &distance->isnull); }
    PG_CATCH();
    {
        if (ERRCODE_TO_CATEGORY(geterrcode()) != ERRCODE_DATA_EXCEPTION &&
            geterrcode() != ERRCODE_INTERNAL_ERROR)
            PG_RE_THROW();
        MemoryContextSwitchTo(caller);
        FlushErrorState();
        succeeds = false;
    }
    PG_END_TRY();
    return succeeds;
}

/* Room for a value with a short header, once it has a long one. */
typedef union {
    char bytes[VARHDRSZ + VARATT_SHORT_MAX];
    double alignment;
} ShortValue;

/* A distance would allocate such a copy, and free it. */
static Datum with_long_header(Datum value, ShortValue *room) {
    const char *stored = DatumGetPointer(value);

    if (!VARATT_IS_SHORT(stored) || VARATT_IS_EXTERNAL(stored))
        return value;
    SET_VARSIZE(room->bytes, VARHDRSZ + VARSIZE_ANY_EXHDR(stored));
    memcpy(room->bytes + VARHDRSZ, VARDATA_SHORT(stored), VARSIZE_ANY_EXHDR(stored));
    return PointerGetDatum(room->bytes);
}

static void set_placeholders(ScanNode *node, int number, Datum value) {
    ExprContext *context = node->css.ss.ps.ps_ExprContext;

    context->domainValue_datum = value;
    context->caseValue_datum = node->scan_keys[number].sk_argument;
    context->domainValue_isNull = context->caseValue_isNull = false;
}

NullableDatum hilbert_evaluate_distance(ScanNode *node) {
    int number = node->plan.key_count;
    NullableDatum value, distance = {.isnull = true};
    ShortValue room;

    value.value = hilbert_indexed_value(node, number, &value.isnull);
    if (value.isnull || (node->scan_keys[number].sk_flags & SK_ISNULL))
        return distance;
    set_placeholders(node, number,
                     node->keys[number].is_value_toastable ? with_long_header(value.value, &room)
                                                           : value.value);
    distance.value = ExecEvalExprSwitchContext(node->keys[number].distance,
                                               node->css.ss.ps.ps_ExprContext, &distance.isnull);
    return distance;
}

/* Every distance is strict. */
static bool measure(ScanNode *node, int number, Distance *rank) {
    const KeyDescription *key = &node->plan.keys[number].is;
    const HilbertColumn *column = &node->search->tree.columns.key[key->column];
    ExprContext *context = node->css.ss.ps.ps_ExprContext;
    ExprState *expression = node->keys[number].distance;
    ScanKey scan = &node->scan_keys[number];
    NullableDatum value, distance = {.isnull = true};

    value.value = hilbert_indexed_value(node, number, &value.isnull);
    if (expression == NULL) {
        *rank = hilbert_rank_scalar(column, &key->form.distance, value);
        return true;
    }
    if (!value.isnull && !(scan->sk_flags & SK_ISNULL)) {
        DistanceErrors errors = node->plan.options.passes_failing_rows
                                    ? hilbert_key_errors(column, key)
                                    : ERRORS_UNKNOWN;

        if (errors != ERRORS_UNKNOWN && errors != ERRORS_CATCHABLE &&
            key->form.conversion.count == 0 && column->type->distance_fails != NULL &&
            column->type->distance_fails(column, scan, value.value))
            return false;
        set_placeholders(node, number,
                         errors == ERRORS_CATCHABLE && column->length == -1
                             ? PointerGetDatum(PG_DETOAST_DATUM(value.value))
                             : value.value);
        if (errors != ERRORS_CATCHABLE)
            distance.value = ExecEvalExpr(expression, context, &distance.isnull);
        else if (!try_to_evaluate(expression, context, &distance))
            return false;
    }
    *rank = hilbert_rank_distance(column, distance);
    return true;
}

bool hilbert_measure_row(ScanNode *node, Distance *distances) {
    MemoryContext caller =
        MemoryContextSwitchTo(node->css.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
    bool succeeds = true;

    for (int i = 0; i < node->plan.distance_count && succeeds; i++)
        succeeds = measure(node, node->plan.key_count + i, &distances[i]);
    MemoryContextSwitchTo(caller);
    return succeeds;
}
