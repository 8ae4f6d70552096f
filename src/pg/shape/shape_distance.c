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

bool hilbert_shape_distance_start(ShapeDistance *shape, Datum geometry) {
    Prepared *prepared = &shape->prepared;

    if (!hilbert_plain_retake(&shape->bytes, geometry, prepared->context))
        shape->is_ready =
            hc_outline_read(shape->bytes.data, shape->bytes.size, &prepared->outline) &&
            prepared->outline.vertices > 1 && hilbert_prepare(prepared, hilbert_work_mem() / 4 * 3);
    return shape->is_ready;
}

double hilbert_shape_distance(ShapeDistance *shape, const double *box) {
    CHECK_FOR_INTERRUPTS();
    return hc_shape_distance(shape->prepared.shape, box);
}
