/* Choices between a path of ours and others, which a cost callback cannot see. */
#ifndef HILBERT_RIVALS_H
#define HILBERT_RIVALS_H

#include "pg/plan/notes.h"

/* Prices out nearest-first scans that are parallel, or that would skip more rows than another
 * index finds in all. */
void hilbert_weigh_orders(PlannerInfo *root, RelOptInfo *rel);
/* Charges parallel searches by shape for the time that workers take to load PostGIS. */
void hilbert_charge_workers(RelOptInfo *rel);
/* Lets workers share a small table whose rows search a large one by shape. */
void hilbert_share_small_outer(PlannerInfo *root, RelOptInfo *rel);

#endif
