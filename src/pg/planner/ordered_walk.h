/* Pricing a scan that is to stop early, and has one of our keys as its filter. */
#ifndef HILBERT_ORDERED_WALK_H
#define HILBERT_ORDERED_WALK_H

#include "pg/planner/planned_index.h"

/* Corrects the cost of such paths' first rows, by what these PlannedIndexes know. */
void hilbert_price_ordered_walks(PlannerInfo *root, RelOptInfo *rel, List *indexes);

#endif
