/* Custom Scan (hilbert4d search): the rows of a table that pass its clauses, in no particular
 * order. */
#ifndef HILBERT_SEARCH_NODE_H
#define HILBERT_SEARCH_NODE_H

#include "pg/planner/planned_index.h"

#include "nodes/extensible.h"

#define SEARCH_NODE_NAME "hilbert4d search"

void hilbert_register_search_node(void);
void hilbert_add_search_paths(PlannerInfo *root, PlannedIndex *index);

Plan *hilbert_plan_search(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
                          List *clauses, List *children);
Node *hilbert_create_search_state(CustomScan *plan);

#endif
