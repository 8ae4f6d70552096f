#include "pg/nodes/tree_nearest/tree_nearest_node.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"

#include "pg/nodes/clause_order.h"
#include "pg/nodes/nearest/nearest_node.h"
#include "pg/nodes/scan_path.h"
#include "pg/planner/call_cost.h"
#include "pg/planner/guards.h"

/* A subquery is planned before its outer rows are counted. The first run packs rows as they come,
 * which takes no longer than measuring them, so too high a guess loses nothing. */
#define ASSUMED_RUNS 1000
#define MANY_RUNS 16
/* These are multiples of cpu_operator_cost. */
#define DESCENT 200
#define NEXT_ROW 40

/* The name is not the plan's, by which hilbert_is_scan_path would take it for a scan of an index.
 */
static const CustomPathMethods methods = {.CustomName = "nearest by a tree",
                                          .PlanCustomPath = hilbert_plan_tree_nearest};

static bool wants_few_rows_repeatedly(const PlannerInfo *root) {
    return root->query_level > 1 && root->parse->limitCount != NULL &&
           root->query_pathkeys != NIL && root->query_pathkeys == root->sort_pathkeys &&
           !root->parse->hasAggs && root->rowMarks == NIL && !hilbert_is_below_join(root);
}

/* A flat copy of the relation's best path, if that reads every row and no index gives the order. */
static Path *copy_full_scan(PlannerInfo *root, const RelOptInfo *rel) {
    const Path *best = linitial(rel->pathlist);
    ListCell *cell;

    foreach (cell, rel->pathlist) {
        const Path *path = lfirst(cell);

        if (path->pathkeys != NIL && linitial(path->pathkeys) == linitial(root->query_pathkeys))
            return NULL;
    }
    foreach (cell, rel->reltarget->exprs) {
        if (!IsA(lfirst(cell), Var))
            return NULL;
    }
    if (best->param_info != NULL || best->pathtype == T_SampleScan ||
        best->pathtype == T_WorkTableScan || !(IsA(best, Path) || IsA(best, SubqueryScanPath)))
        return NULL;
    Size size = IsA(best, Path) ? sizeof(Path) : sizeof(SubqueryScanPath);

    return memcpy(palloc(size), best, size);
}

typedef struct {
    const PlannerInfo *root;
    const Node *column; /* of the outer query that `root` has become */
} OuterColumn;

/* The result of an initplan is a parameter too, but seldom changes. If it does, so do the child's
 * rows, and the tree is built again. */
static bool find_outer_column(Node *node, void *context) {
    OuterColumn *found = context;
    ListCell *cell;

    if (node == NULL || !IsA(node, Param) || ((const Param *)node)->paramkind != PARAM_EXEC)
        return expression_tree_walker(node, find_outer_column, context);
    for (const PlannerInfo *outer = found->root->parent_root; outer != NULL;
         outer = outer->parent_root) {
        foreach (cell, outer->plan_params) {
            const PlannerParamItem *item = lfirst(cell);

            if (item->paramId == ((const Param *)node)->paramid) {
                *found = (OuterColumn){outer, item->item};
                return true;
            }
        }
    }
    return false;
}

static bool names_outer_row(Node *expression, const PlannerInfo *root) {
    return find_outer_column(expression, &(OuterColumn){root});
}

/* The relations before a LATERAL subquery already have their sizes. */
static bool has_many_outer_rows(Node *argument, const PlannerInfo *root) {
    OuterColumn found = {root};

    if (!find_outer_column(argument, &found) || !IsA(found.column, Var) ||
        found.root->tuple_fraction > 0 || found.root->parse->limitCount != NULL)
        return false;
    int relid = ((const Var *)found.column)->varno;
    const RelOptInfo *rel =
        relid < found.root->simple_rel_array_size ? found.root->simple_rel_array[relid] : NULL;

    return rel != NULL && rel->rows >= MANY_RUNS;
}

/*
 * The node runs the clauses that change with the outer row, and those that they may guard. A
 * policy's stay below, so that no hidden row is kept. Returns false if the node would run one that
 * may guard the indexed expression.
 */
static bool divide_clauses(PlannerInfo *root, const RelOptInfo *rel, TreeNearestPath *path,
                           List **below) {
    ListCell *cell;

    foreach (cell, hilbert_order_clauses(root, rel->baserestrictinfo)) {
        RestrictInfo *clause = lfirst(cell);
        bool changes = names_outer_row((Node *)clause->clause, root);
        bool is_policy = clause->security_level < root->qual_security_level;

        if (!changes && (path->clauses == NIL || !contain_leaked_vars((Node *)clause->clause))) {
            *below = lappend(*below, clause);
            continue;
        }
        if (is_policy || hilbert_may_raise(root, path->key->key.indexed))
            return false;
        path->clauses = lappend(path->clauses, clause);
    }
    return true;
}

/* A scan's plan takes its clauses from its relation, so the child has a copy of that. */
static void relieve_child(PlannerInfo *root, Path *child, List *clauses, List *below) {
    RelOptInfo *rel = memcpy(palloc(sizeof *rel), child->parent, sizeof *rel);

    rel->baserestrictinfo = below;
    child->parent = rel;
    child->rows =
        clamp_row_est(rel->tuples * clauselist_selectivity(root, below, 0, JOIN_INNER, NULL));
    child->total_cost = Max(child->total_cost - rel->tuples * hilbert_call_cost(root, clauses),
                            child->startup_cost);
    child->pathtarget = copy_pathtarget(child->pathtarget);
    add_new_columns_to_pathtarget(
        child->pathtarget,
        pull_var_clause((Node *)extract_actual_clauses(clauses, false), PVC_INCLUDE_PLACEHOLDERS));
}

static void price(PlannerInfo *root, TreeNearestPath *nearest, const Path *child) {
    Path *path = &nearest->path.path;

    path->startup_cost = child->total_cost / ASSUMED_RUNS + DESCENT * cpu_operator_cost;
    path->total_cost =
        path->startup_cost +
        child->rows * (NEXT_ROW * cpu_operator_cost + hilbert_call_cost(root, nearest->clauses));
    add_disabled_nodes(path, child);
}

void hilbert_add_tree_nearest_path(PlannerInfo *root, RelOptInfo *rel, const RangeTblEntry *entry) {
    Path *child = wants_few_rows_repeatedly(root) && !entry->inh && rel->pathlist != NIL
                      ? copy_full_scan(root, rel)
                      : NULL;
    ExpressionKey *key =
        child != NULL ? hilbert_match_expression_order(root, rel, linitial(root->query_pathkeys))
                      : NULL;

    if (key == NULL || !names_outer_row((Node *)key->key.argument, root) ||
        hilbert_may_change_on_rescan((Node *)key->key.indexed) || hilbert_may_be_volatile(root))
        return;
    TreeNearestPath *nearest = (TreeNearestPath *)newNode(sizeof *nearest, T_CustomPath);
    Path *path = &nearest->path.path;
    List *below = NIL;

    nearest->key = key;
    nearest->sorts_at_once = has_many_outer_rows((Node *)key->key.argument, root);
    if (!divide_clauses(root, rel, nearest, &below))
        return;
    path->pathtype = T_CustomScan;
    path->parent = rel;
    path->pathtarget = rel->reltarget;
    path->parallel_safe = child->parallel_safe && is_parallel_safe(root, (Node *)key->key.written);
    path->rows = rel->rows;
    path->pathkeys = list_make1(linitial(root->query_pathkeys));
    relieve_child(root, child, nearest->clauses, below);
    price(root, nearest, child);
    nearest->path.flags = CUSTOMPATH_SUPPORT_PROJECTION;
    nearest->path.custom_paths = list_make1(child);
    nearest->path.methods = &methods;
    hilbert_add_path_beside(rel, path);
}
