/* Whether to order by a scalar column, which a B-tree or a sort often does better. */
#ifndef HILBERT_SCALAR_PATH_H
#define HILBERT_SCALAR_PATH_H

#include "pg/nodes/scan_path.h"

/* Adds what such a path costs beyond one by a distance. Returns false if it is not to be offered.
 */
bool hilbert_weigh_scalar_order(PlannerInfo *root, const ScanRecipe *recipe, CustomPath *path);

#endif
