/* Orders by distance that the planner does not match to an index by itself. */
#ifndef HILBERT_ORDER_H
#define HILBERT_ORDER_H

#include "pg/plan/notes.h"

/* The distances with which the query's order begins, and the column of each. NIL if there are none,
 * or if the planner has found them all. */
List *hilbert_leading_distances(PlannerInfo *root, const IndexNotes *notes, List **columns);

#endif
