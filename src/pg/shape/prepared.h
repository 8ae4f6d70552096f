/* A prepared shape, in the plane or on the sphere, with its map, and the memory that they take. */
#ifndef HILBERT_PREPARED_H
#define HILBERT_PREPARED_H

#include "pg/shape/plain_bytes.h"

#include "hilbert_core.h"

/* Zeroed but for its context, it holds nothing. */
typedef struct {
    MemoryContext context;
    hc_outline outline;
    void *shape; /* an hc_sphere_shape if the outline is geodetic, or else an hc_shape */
    hc_map *map;
    Size shape_size, map_size;
    Size map_limit; /* that the map may grow to */
    bool is_mapped; /* for this radius */
    double radius;
    hc_sphere_radius sphere_radius;
    uint32 asked; /* about so many boxes, with this radius and no map */
} Prepared;

static inline bool hilbert_read_outline(const PlainBytes *bytes, bool is_geodetic,
                                        hc_outline *outline) {
    return (is_geodetic ? hc_sphere_outline_read : hc_outline_read)(bytes->data, bytes->size,
                                                                    outline);
}

/*
 * Prepares the outline in place of the last one. Returns false if it is unfit, or needs more than
 * `budget` bytes. The map is left as it is, for the same shape may return.
 *
 * In the plane the outline's bytes must stay. On the sphere the shape has its own vertices, for
 * which it may take as much again as those bytes.
 */
bool hilbert_prepare(Prepared *prepared, Size budget);
/* Prepares a new outline, dividing the budget between shape and map. */
bool hilbert_prepare_anew(Prepared *prepared, Size budget);
void hilbert_classify(Prepared *prepared, double radius, const double *boxes, int count,
                      uint8 *zones);
void hilbert_classify_on_sphere(Prepared *prepared, const hc_sphere_radius *radius,
                                const double *boxes, int count, uint8 *zones);
/* Makes a map for the latest radius, if there is none, and gives it at least this size. */
void hilbert_provide_map(Prepared *prepared, Size size);
/* Fills the map, so that it can stand for the shape. */
void hilbert_survey_map(Prepared *prepared);

/* What is to be placed in or around a shape. On the sphere it is a single point. */
typedef struct {
    const hc_outline *outline;
    double extent[6];
    double radius;
    hc_sphere_radius sphere_radius;
    bool is_to_be_held; /* so that it matters whether it straddles the shape's edge */
    hc_band *band;      /* NULL, or is set if the extent is undecided and has one */
} Probe;

hc_zone hilbert_place(Prepared *shape, const Probe *probe);
/* Whether the latest radius is the probe's. */
bool hilbert_has_radius_of(const Prepared *prepared, const Probe *probe);
/* What the map alone knows. It needs no shape. */
hc_zone hilbert_look_at_map(const Prepared *prepared, const Probe *probe);
/* Lets the map learn the place of a probe that was just placed. */
void hilbert_extend_map(Prepared *prepared, const Probe *probe);

void hilbert_free_shape(Prepared *prepared);
void hilbert_free_map(Prepared *prepared);

#endif
