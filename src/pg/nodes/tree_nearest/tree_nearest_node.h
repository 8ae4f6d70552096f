/*
 * Custom Scan (hilbert4d nearest) with no index: in a subquery that is run for many outer rows, it
 * keeps its child's rows in a tree from one run to the next.
 */
#ifndef HILBERT_TREE_NEAREST_NODE_H
#define HILBERT_TREE_NEAREST_NODE_H

#include "pg/nodes/tree_key.h"

/* It is all of custom_private. */
typedef struct {
    TreeKeyPlan key;
    int shares; /* of the memory: each partition has a node, and all their trees stay */
    bool argument_may_raise;
    bool sorts_at_once;
} TreeNearestOptions;

/* The members of custom_exprs. The clauses are those that the child cannot run. */
enum { NEAREST_KEY_EXPRESSIONS, NEAREST_DISTANCE, NEAREST_QUALS };

typedef struct {
    CustomPath path;
    ExpressionKey *key;
    List *clauses;
    bool sorts_at_once; /* the first tree, since many runs are expected */
} TreeNearestPath;

void hilbert_add_tree_nearest_path(PlannerInfo *root, RelOptInfo *rel, const RangeTblEntry *entry);
Plan *hilbert_plan_tree_nearest(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
                                List *clauses, List *children);
Node *hilbert_create_tree_nearest_state(CustomScan *plan);

#endif
