#include "pg/shape/shape_distance.h"

#include "miscadmin.h"

#include "pg/shape/prepared.h"

struct ShapeDistance {
    PlainBytes bytes;
    Prepared prepared;
    bool is_ready;
};

ShapeDistance *hilbert_shape_distance_begin(void) {
    ShapeDistance *shape = palloc0(sizeof *shape);

    shape->prepared.context = CurrentMemoryContext;
    return shape;
}

/* <-> takes the inside of a geography's polygons from the box of them all. */
static bool is_measured_truly(const Prepared *prepared) {
    return !prepared->outline.is_geodetic || prepared->outline.kind != HC_AREAS ||
           hc_sphere_is_one_sided(prepared->shape);
}

bool hilbert_shape_distance_start(ShapeDistance *shape, Datum value, bool is_geodetic) {
    Prepared *prepared = &shape->prepared;

    if (!hilbert_plain_retake(&shape->bytes, value, prepared->context))
        shape->is_ready = hilbert_read_outline(&shape->bytes, is_geodetic, &prepared->outline) &&
                          prepared->outline.vertices > 1 &&
                          hilbert_prepare(prepared, hilbert_work_mem() / 4 * 3) &&
                          is_measured_truly(prepared);
    return shape->is_ready;
}

double hilbert_shape_distance(ShapeDistance *shape, const double *box) {
    CHECK_FOR_INTERRUPTS();
    return shape->prepared.outline.is_geodetic ? hc_sphere_angle(shape->prepared.shape, box)
                                               : hc_shape_distance(shape->prepared.shape, box);
}
