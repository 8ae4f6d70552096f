#include "pg/nodes/search/search_node.h"

#include "pg/nodes/scan_plan.h"

static const CustomScanMethods methods = {.CustomName = SEARCH_NODE_NAME,
                                          .CreateCustomScanState = hilbert_create_search_state};

void hilbert_register_search_node(void) {
    RegisterCustomScanMethods(&methods);
}

Plan *hilbert_plan_search(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
                          List *clauses, List *children) {
    return hilbert_create_scan_plan(root, path, tlist, clauses, NIL, false, &methods);
}
