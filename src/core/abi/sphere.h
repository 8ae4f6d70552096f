/*
 * Shapes on the unit sphere, whose edges are arcs of great circles. Here a box is geocentric, with
 * three dimensions, and stands for the part of the sphere that it holds. A zone is HC_OUTSIDE,
 * HC_UNDECIDED or HC_INSIDE. core/sphere/README.md says why the answers are PostGIS's.
 */
#ifndef HILBERT_CORE_SPHERE_H
#define HILBERT_CORE_SPHERE_H

#include "core/abi/shape.h"

#ifdef __cplusplus
extern "C" {
#endif

/* hc_outline_peek and hc_outline_read, for a geography. A geometry is read as its cast would be,
 * since that changes only an unknown SRID and coordinates that are out of range. */
bool hc_sphere_outline_peek(const void *bytes, size_t size, hc_outline *outline);
bool hc_sphere_outline_read(const void *bytes, size_t size, hc_outline *outline);
/* Its box, of no size, for an outline that was read. Returns false if it is NaN or out of range. */
bool hc_sphere_first_vertex(const hc_outline *outline, double *box);

/* ---- Radii ---- */

/* The chords by which PostGIS can be wrong: from a point to the end of an edge, which every zone
 * allows for, and between two edges, which the caller adds to a radius's `outer`. */
#define HC_SPHERE_POINT_MARGIN 7e-8
#define HC_SPHERE_EDGE_MARGIN 4e-7

/* A distance on some spheroid, by which a shape is taken to be grown. Zeroed, it is none. */
typedef struct {
    /* Chords of the unit sphere. Below `inner` is surely within it, and above `outer` is not. */
    double inner, outer;
    /* The same for chords of the spheroid, between two points. Unused if `major` is 0. */
    double inner_metres, outer_metres;
    double major, minor;
} hc_sphere_radius;

/* `metres` is at least 0, and the semi-axes are positive and finite. */
hc_sphere_radius hc_sphere_radius_of(double metres, double major, double minor);

/* Classifies boxes by their distance from a point, given as its box. With `are_points`, each holds
 * nothing but single points, and far fewer are undecided. */
void hc_cap_classify(const double *centre, const hc_sphere_radius *radius, bool are_points,
                     const double *boxes, int count, uint8_t *zones);

/* ---- Prepared shapes ---- */

/* It may not be moved, and changes as it is asked. Once ready, it needs its outline's bytes no
 * more. */
typedef struct hc_sphere_shape hc_sphere_shape;

size_t hc_sphere_size(const hc_outline *outline);
void hc_sphere_begin(hc_sphere_shape *shape, const hc_outline *outline);
/* As hc_shape_prepare. A shape is unfit if it has a coordinate that is NaN or out of range, an edge
 * of over 160 degrees, or a polygon that is not on one side of the plane of some two axes. */
hc_shape_status hc_sphere_prepare(hc_sphere_shape *shape);

/* A map, if there is one, must always be used with the same shape and radius. */
void hc_sphere_classify(hc_sphere_shape *shape, hc_map *map, const hc_sphere_radius *radius,
                        const double *boxes, int count, uint8_t *zones);
/* At most the angle, in radians, between the shape and any point in the box. */
double hc_sphere_angle(hc_sphere_shape *shape, const double *box);
/* Whether all vertices lie on one side of the plane of some two axes. */
bool hc_sphere_is_one_sided(const hc_sphere_shape *shape);

/* As those of shape.h, whose hc_map_is_full and hc_map_grow serve these maps too. */
void hc_sphere_map_begin(hc_map *map, size_t size);
bool hc_sphere_map_survey(hc_map *map, hc_sphere_shape *shape, const hc_sphere_radius *radius);
void hc_sphere_map_learn(hc_map *map, hc_sphere_shape *shape, const hc_sphere_radius *radius,
                         const double *box);
hc_zone hc_sphere_map_look(const hc_map *map, const double *box);

#ifdef __cplusplus
}
#endif

#endif
