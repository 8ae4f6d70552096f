/*
 * The boxes that PostGIS's n-dimensional operators compare, which it calls gidx: X, Y, Z and M of
 * a geometry, or X, Y and Z on the unit sphere of a geography, all as floats.
 *
 * The operators skip an axis that either value lacks. Such an axis is [-FLT_MAX, FLT_MAX] here,
 * which overlaps and contains every other.
 */
#ifndef HILBERT_GIDX_H
#define HILBERT_GIDX_H

#include "pg/types/distance.h"

/* Beyond this PostGIS's distances saturate, so that a box gives no greater bound for them. */
#define GIDX_LARGEST_DISTANCE 1e18

/* The `read` and `narrow` of a type with 3 or 4 dimensions. */
hc_kind hilbert_read_gidx(const HilbertColumn *column, Datum value, double *box);
bool hilbert_narrow_gidx(const HilbertColumn *column, ScanKey key, hc_query *query);
/* The box of a distance's argument. It bounds distances only if it is ordinary. */
hc_kind hilbert_read_gidx_argument(const DistanceBounds *bounds, double *box);

#endif
