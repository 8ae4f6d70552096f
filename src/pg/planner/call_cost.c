#include "pg/planner/call_cost.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_proc.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#define SMALL_GEOMETRY_BYTES 250
/* For a small geometry, in calls of a simple operator: about 1 and 20 microseconds. */
#define MEASURING_OPERATORS 160
#define CONSTRUCTING_OPERATORS 3500

/* These take one pass over the vertices, or little more. The others construct a shape. */
static const char *const measuring[] = {
    "st_3ddwithin",  "st_3dintersects", "st_area",        "st_contains", "st_containsproperly",
    "st_coveredby",  "st_covers",       "st_curvetoline", "st_distance", "st_dwithin",
    "st_intersects", "st_transform",    "st_within"};

typedef struct {
    PlannerInfo *root;
    double total;
} Walk;

Cost hilbert_call_cost(PlannerInfo *root, void *expression) {
    QualCost cost;

    cost_qual_eval_node(&cost, expression, root);
    return cost.per_tuple;
}

Cost hilbert_usual_cost(PlannerInfo *root, void *expression) {
    return Min(hilbert_call_cost(root, expression), MEASURING_OPERATORS * cpu_operator_cost);
}

static bool find_widest(Node *node, void *context) {
    Walk *walk = context;
    const Var *column = (const Var *)node;

    if (node == NULL || !IsA(node, Var))
        return expression_tree_walker(node, find_widest, walk);
    if (column->varlevelsup == 0 && column->varattno > 0 && column->varno > 0 &&
        column->varno < walk->root->simple_rel_array_size) {
        const RangeTblEntry *table = planner_rt_fetch(column->varno, walk->root);

        if (table->rtekind == RTE_RELATION)
            walk->total = Max(walk->total, get_attavgwidth(table->relid, column->varattno));
    }
    return false;
}

double hilbert_geometry_weight(PlannerInfo *root, Node *expression) {
    Walk walk = {root, SMALL_GEOMETRY_BYTES};

    find_widest(expression, &walk);
    return walk.total / SMALL_GEOMETRY_BYTES;
}

static bool is_of_postgis(Oid function) {
    char *library, *symbol;

    fmgr_symbol(function, &library, &symbol);
    return library != NULL && strstr(library, "postgis-") != NULL;
}

static double operators_for(const char *name) {
    for (size_t i = 0; i < lengthof(measuring); i++) {
        if (strcmp(name, measuring[i]) == 0)
            return MEASURING_OPERATORS;
    }
    return CONSTRUCTING_OPERATORS;
}

/* In calls of a simple operator. Other functions are taken at their word. */
static double overpricing_of_call(PlannerInfo *root, const FuncExpr *call) {
    HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(call->funcid));

    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for function %u", call->funcid);
    double declared = ((Form_pg_proc)GETSTRUCT(tuple))->procost;
    double operators = operators_for(NameStr(((Form_pg_proc)GETSTRUCT(tuple))->proname));

    ReleaseSysCache(tuple);
    if (declared <= operators || !is_of_postgis(call->funcid))
        return 0;
    return Max(declared - operators * hilbert_geometry_weight(root, (Node *)call->args), 0);
}

static bool add_calls(Node *node, void *context) {
    Walk *walk = context;

    if (node != NULL && IsA(node, RestrictInfo))
        return add_calls((Node *)((RestrictInfo *)node)->clause, walk);
    if (node != NULL && IsA(node, FuncExpr) && ((FuncExpr *)node)->funcid >= FirstNormalObjectId)
        walk->total += overpricing_of_call(walk->root, (const FuncExpr *)node);
    return expression_tree_walker(node, add_calls, walk);
}

Cost hilbert_overpricing(PlannerInfo *root, Node *expression) {
    Walk walk = {root, 0};

    add_calls(expression, &walk);
    return walk.total * cpu_operator_cost;
}
