/* When just-in-time compilation pays, for a query that an index or a node of ours can serve. */
#ifndef HILBERT_JIT_H
#define HILBERT_JIT_H

#include "pg/planner/planned_index.h"

/* Has the statement compiled only as far as the number of its rows warrants. */
void hilbert_mark_for_jit(PlannerInfo *root);
/* The same, if a condition or the order can use one of these PlannedIndexes. */
void hilbert_mark_search_for_jit(PlannerInfo *root, List *indexes);

#endif
