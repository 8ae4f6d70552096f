/* Bounds on <-> and <#> between geometries: callbacks of the type in geometry.c. */
#ifndef HILBERT_GEOMETRY_DISTANCE_H
#define HILBERT_GEOMETRY_DISTANCE_H

#include "pg/types/distance.h"

extern const HilbertType hilbert_geometry_type;

/* Their strategies. */
enum { DISTANCE = 13, BOX_DISTANCE = 14 };

void hilbert_bound_geometry(DistanceBounds *bounds);
DistanceErrors hilbert_geometry_distance_errors(const HilbertColumn *column,
                                                StrategyNumber strategy);
bool hilbert_geometry_distance_fails(const HilbertColumn *column, ScanKey key, Datum value);

/* Widens an argument's box to its vertices. Returns false if no box bounds its distances. */
bool hilbert_find_true_extent(const hc_survey *survey, double *box);

/* How far the vertices of a geometry, NaNs aside, lie outside its box. It is finite. */
double hilbert_argument_overhang(Datum argument);

/* PostGIS can find a point that is not finite on a straight arc of a curved polygon, anywhere. */
bool hilbert_may_have_curves(const HilbertColumn *column);
/* Whether an ordinary row may be a collection with an EMPTY member. It may be of geographies. */
bool hilbert_may_have_empty_members(const HilbertColumn *column);
/* Whether the argument is a point that is not finite, and at no distance from any ordinary row. */
bool hilbert_is_nowhere(const HilbertColumn *column, Datum argument);
/* Whether the argument's box has a NaN. The operators and the functions differ on what it meets. */
bool hilbert_has_nan_box(Datum argument);

static inline bool hilbert_is_planar_geometry(const HilbertColumn *column) {
    return column->type->gist_family != NULL && column->type->dims == 2;
}

#endif
