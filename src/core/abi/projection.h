/*
 * From a box in one system of coordinates to a box in another that holds the same places, with room
 * for rounding. Degrees are longitude and latitude, a box on the sphere is as in sphere.h, and
 * Mercator is the spherical one of web maps, in metres. Each function may write over its argument,
 * and returns false where it knows no bound, as for a NaN or a latitude beyond a pole.
 */
#ifndef HILBERT_CORE_PROJECTION_H
#define HILBERT_CORE_PROJECTION_H

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

/* With `has_edges`, the result also holds PostGIS's box of any line or polygon of great circles
 * whose vertices lie in `degrees`. Longitudes may run round the globe a second time. */
bool hc_degrees_to_sphere(const double *degrees, bool has_edges, double *sphere);
bool hc_sphere_to_degrees(const double *sphere, double *degrees);
bool hc_degrees_to_mercator(const double *degrees, double *mercator);
bool hc_mercator_to_degrees(const double *mercator, double *degrees);

#ifdef __cplusplus
}
#endif

#endif
