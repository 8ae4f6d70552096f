/* Bounds on <-> and <#> between geometries: callbacks of the type in geometry.c. */
#ifndef HILBERT_GEOMETRY_DISTANCE_H
#define HILBERT_GEOMETRY_DISTANCE_H

#include "pg/types/distance.h"

/* Their strategies. */
enum { DISTANCE = 13, BOX_DISTANCE = 14 };

void hilbert_bound_geometry(DistanceBounds *bounds);
DistanceErrors hilbert_geometry_distance_errors(const HilbertColumn *column,
                                                StrategyNumber strategy);
bool hilbert_geometry_distance_fails(const HilbertColumn *column, ScanKey key, Datum value);

#endif
