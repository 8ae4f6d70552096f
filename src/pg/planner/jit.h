/* When just-in-time compilation pays, for a query that an index of ours can serve. */
#ifndef HILBERT_JIT_H
#define HILBERT_JIT_H

#include "pg/planner/planned_index.h"

/* If a condition or the order can use one of these PlannedIndexes, marks the statement, so that it
 * is compiled only as far as the number of its rows warrants. */
void hilbert_mark_for_jit(PlannerInfo *root, List *indexes);

#endif
