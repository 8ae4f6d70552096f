#include "pg/nodes/nearest/nearest_node.h"

#include "pg/nodes/scan_path.h"
#include "pg/nodes/scan_plan.h"
#include "pg/nodes/tree_nearest/tree_nearest_node.h"
#include "pg/planner/match.h"

static Node *create_state(CustomScan *plan) {
    return plan->scan.scanrelid != 0 ? hilbert_create_nearest_state(plan)
                                     : hilbert_create_tree_nearest_state(plan);
}

static const CustomScanMethods methods = {.CustomName = NEAREST_NODE_NAME,
                                          .CreateCustomScanState = create_state};

void hilbert_register_nearest_node(void) {
    RegisterCustomScanMethods(&methods);
}

Plan *hilbert_plan_nearest(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
                           List *clauses, List *children) {
    const PlannedIndex *index = hilbert_planned_index(hilbert_priced_path(path)->indexinfo);
    List *distances = hilbert_match_order(root, index, path->path.pathkeys);

    if (list_length(distances) != list_length(path->path.pathkeys))
        elog(ERROR, "could not find the distances of a hilbert4d nearest path");
    return hilbert_create_scan_plan(root, path, tlist, clauses, distances,
                                    hilbert_measures_above_join(root), &methods);
}
