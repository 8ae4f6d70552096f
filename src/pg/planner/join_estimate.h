/* The size of a spatial join. */
#ifndef HILBERT_JOIN_ESTIMATE_H
#define HILBERT_JOIN_ESTIMATE_H

#include "pg/planner/planned_index.h"

/* A bound for a clause that joins two relations, which needs no index. */
Selectivity hilbert_most_join_selectivity(PlannerInfo *root, const RestrictInfo *clause,
                                          const RelOptInfo *a, const RelOptInfo *b);
/* Samples each join of the index's column, by a PostGIS predicate, to another that has an index of
 * ours. It only ever lowers the planner's estimate. */
void hilbert_estimate_joins(PlannerInfo *root, const PlannedIndex *index);

/* The planner's own, for an inner join. It leaves each clause's in that clause's cache. */
Selectivity hilbert_inner_selectivity(PlannerInfo *root, List *clauses, const RelOptInfo *a,
                                      const RelOptInfo *b);

#endif
