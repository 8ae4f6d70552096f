/* Custom Scan (hilbert4d join): streams the rows of one side past a tree of the other's. */
#ifndef HILBERT_JOIN_NODE_H
#define HILBERT_JOIN_NODE_H

#include "pg/compat.h"

#include "nodes/extensible.h"

#define JOIN_NODE_NAME "hilbert4d join"

void hilbert_register_join_node(void);
/* As set_join_pathlist_hook is called. */
void hilbert_add_join_paths(PlannerInfo *root, RelOptInfo *join, RelOptInfo *left,
                            RelOptInfo *right, JoinType type, JoinPathExtraData *extra);

Plan *hilbert_plan_join(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
                        List *clauses, List *children);
Node *hilbert_create_join_state(CustomScan *plan);

#endif
