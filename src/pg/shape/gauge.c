#include "pg/shape/shape.h"

#include "miscadmin.h"

#include "pg/shape/prepared.h"

struct Gauge {
    Plain bytes;
    Prepared prepared;
    bool is_ready;
};

Gauge *hilbert_gauge_begin(void) {
    Gauge *gauge = palloc0(sizeof *gauge);

    gauge->prepared.context = CurrentMemoryContext;
    return gauge;
}

bool hilbert_gauge_start(Gauge *gauge, Datum geometry) {
    Prepared *prepared = &gauge->prepared;

    if (!hilbert_plain_retake(&gauge->bytes, geometry, prepared->context))
        gauge->is_ready =
            hc_outline_read(gauge->bytes.data, gauge->bytes.size, &prepared->outline) &&
            prepared->outline.vertices > 1 && hilbert_prepare(prepared, hilbert_work_mem() / 4 * 3);
    return gauge->is_ready;
}

double hilbert_gauge_distance(Gauge *gauge, const double *box) {
    CHECK_FOR_INTERRUPTS();
    return hc_shape_distance(gauge->prepared.shape, box);
}
