/* When parallel workers pay, for a query that searches by shape. */
#ifndef HILBERT_WORKERS_H
#define HILBERT_WORKERS_H

#include "pg/planner/planned_index.h"

/* Charges a partial path that makes this search for the time that workers take to load PostGIS. */
void hilbert_charge_workers(Path *path, const IndexPath *search);
/* The same for the planner's own partial paths on our indexes. */
void hilbert_charge_plain_scans(RelOptInfo *rel);
/* Lets workers share a small table whose rows search a large one through a function. */
void hilbert_share_small_outer(PlannerInfo *root, RelOptInfo *rel);

#endif
