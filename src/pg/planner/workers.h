/* When parallel workers pay, for a query that searches by shape. */
#ifndef HILBERT_WORKERS_H
#define HILBERT_WORKERS_H

#include "pg/planner/planned_index.h"

/* If the query searches by PostGIS, charges a relation's partial paths for the workers' loading it.
 */
void hilbert_charge_workers(PlannerInfo *root, RelOptInfo *rel);
/* The same for a partial path that is the first of its plan to call PostGIS, unless its input has
 * been charged. */
void hilbert_charge_for_postgis(Path *path, const Path *input);
/* Adds what depends on the number of rows that come out of the query's joins. */
void hilbert_charge_joined_workers(PlannerInfo *root, RelOptInfo *rel);
/* Lets workers share a small table whose rows search a large one through a function. */
void hilbert_share_small_outer(PlannerInfo *root, RelOptInfo *rel);

#endif
