/* Custom Scan (hilbert4d nearest): the rows of a table that pass its clauses, in order of distance.
 */
#ifndef HILBERT_NEAREST_NODE_H
#define HILBERT_NEAREST_NODE_H

#include "pg/planner/planned_index.h"

#include "nodes/extensible.h"

#define NEAREST_NODE_NAME "hilbert4d nearest"

void hilbert_register_nearest_node(void);
void hilbert_add_nearest_path(PlannerInfo *root, PlannedIndex *index);

/* Whether a row of a scan may be dropped before a sequential plan would compute its distance. */
static inline bool hilbert_is_below_join(const PlannerInfo *root) {
    return bms_membership(root->all_baserels) != BMS_SINGLETON;
}

/* Whether a row that comes through the joins then has it computed, however well it is sorted. An
 * aggregate that is given sorted rows does not compute its ORDER BY. */
static inline bool hilbert_measures_above_join(const PlannerInfo *root) {
    return hilbert_is_below_join(root) && !root->parse->hasAggs;
}

Plan *hilbert_plan_nearest(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
                           List *clauses, List *children);
Node *hilbert_create_nearest_state(CustomScan *plan);

#endif
