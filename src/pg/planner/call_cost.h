/*
 * What calls of PostGIS take. It declares one cost for all of its dearer functions, as for large
 * geometries. On small ones most of them take a sixtieth of that.
 */
#ifndef HILBERT_CALL_COST_H
#define HILBERT_CALL_COST_H

#include "pg/compat.h"

#include "nodes/pathnodes.h"

/* Of one evaluation of an expression, a RestrictInfo or a list of them, as declared. */
Cost hilbert_call_cost(PlannerInfo *root, void *expression);
/* The same, but no more than a predicate takes on small geometries. */
Cost hilbert_usual_cost(PlannerInfo *root, void *expression);

/* How many small geometries the widest column in an expression is worth. At least 1. */
double hilbert_geometry_weight(PlannerInfo *root, Node *expression);

/* By how much the planner overprices one evaluation of an expression, or of a list of them. */
Cost hilbert_overpricing(PlannerInfo *root, Node *expression);

#endif
