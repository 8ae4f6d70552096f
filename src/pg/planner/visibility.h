/* How much of a table is all-visible now, and not at its last VACUUM. */
#ifndef HILBERT_VISIBILITY_H
#define HILBERT_VISIBILITY_H

#include "pg/planner/planned_index.h"

/* It is sampled once, and is never more than the planner believes. */
double hilbert_all_visible_share(PlannerInfo *root, PlannedIndex *index);

#endif
