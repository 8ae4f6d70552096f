/* Estimating a join by a PostGIS predicate, where both of its columns have an index of ours. */
#ifndef HILBERT_JOIN_ESTIMATE_H
#define HILBERT_JOIN_ESTIMATE_H

#include "pg/planner/planned_index.h"

/* For the join clauses of the index's relation. It only ever lowers the planner's estimate. */
void hilbert_estimate_joins(PlannerInfo *root, const PlannedIndex *index);

#endif
