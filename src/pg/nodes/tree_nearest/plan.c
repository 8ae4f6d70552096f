#include "pg/nodes/tree_nearest/tree_nearest_node.h"

#include "optimizer/restrictinfo.h"

#include "pg/nodes/nearest/nearest_node.h"
#include "pg/nodes/plan_bytes.h"
#include "pg/planner/guards.h"

/* It scans no relation of its own. Of the clauses that it is given, its child runs some. */
Plan *hilbert_plan_tree_nearest(PlannerInfo *root, RelOptInfo *rel, CustomPath *custom, List *tlist,
                                List *clauses, List *children) {
    const TreeNearestPath *path = (const TreeNearestPath *)custom;
    TreeNearestOptions options = {
        .shares = IS_OTHER_REL(rel) ? list_length(root->append_rel_list) : 1,
        .sorts_at_once = path->sorts_at_once,
        .argument_may_raise = hilbert_may_raise(root, path->key->key.argument)};
    CustomScan *scan = makeNode(CustomScan);
    List *key = hilbert_plan_tree_key(path->key, NIL, ((Plan *)linitial(children))->targetlist,
                                      scan, &options.key);

    scan->scan.plan.targetlist = tlist;
    scan->flags = custom->flags;
    scan->methods = GetCustomScanMethods(NEAREST_NODE_NAME, false);
    scan->custom_plans = children;
    scan->custom_private = list_make1(hilbert_as_node(&options, sizeof options));
    scan->custom_exprs = list_make3(key, copyObjectImpl(path->key->key.written),
                                    extract_actual_clauses(path->clauses, false));
    return &scan->scan.plan;
}
