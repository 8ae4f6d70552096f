/*
 * Bounds on the distances along the Earth that are no operator's: see DistanceForm.
 *
 * Every radius of curvature of a spheroid lies between b²/a and a²/b, so a distance lies between
 * those multiples of the angle between the two places that PostGIS finds nearest on the sphere.
 */
#ifndef HILBERT_GEODESIC_H
#define HILBERT_GEODESIC_H

#include "pg/types/distance.h"
#include "pg/types/distance_form.h"

/* These two change bounds that were made for the key's <->, of geographies or of cubes. */
void hilbert_bound_on_spheroid(const DistanceForm *form, DistanceBounds *bounds);
void hilbert_bound_arc(double radius, DistanceBounds *bounds);
/* The radius on which a function turns chords into arcs, or 0 if it does something else. */
double hilbert_radius_of_arcs(Oid function);

/* For OF_DEGREES. The column is of boxes on the sphere, and the argument is a geometry. */
void hilbert_bound_degrees(const HilbertColumn *column, ScanKey key, const DistanceForm *form,
                           DistanceBounds *bounds);

#endif
