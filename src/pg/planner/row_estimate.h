/* Row estimates that look at the tree itself, where statistics would mislead. */
#ifndef HILBERT_ROW_ESTIMATE_H
#define HILBERT_ROW_ESTIMATE_H

#include "pg/planner/planned_index.h"

/*
 * The share of the index's rows that a clause selects, or NO_ESTIMATE where the planner's own must
 * do. The tree is read only if the clause's arguments are known and the user may read the rows, and
 * once for each clause.
 */
Selectivity hilbert_clause_selectivity(PlannerInfo *root, PlannedIndex *index,
                                       RestrictInfo *clause);
/* Index conditions on a column, for pricing alone, that the planner takes to be so selective. */
List *hilbert_conditions_like(PlannerInfo *root, const PlannedIndex *index, int column,
                              Selectivity selectivity);

#endif
