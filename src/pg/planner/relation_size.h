/* Telling the planner our estimates, after it has sized a relation by its own. */
#ifndef HILBERT_RELATION_SIZE_H
#define HILBERT_RELATION_SIZE_H

#include "pg/planner/planned_index.h"

/* Estimates the relation's own clauses on these PlannedIndexes. Leaves every estimate where the
 * planner caches one, and brings the size of the relation, its paths and its parents up to date. */
void hilbert_apply_estimates(PlannerInfo *root, RelOptInfo *rel, List *indexes);

#endif
