#include "pg/shape/shape.h"

#include "miscadmin.h"

#include "pg/shape/prepared.h"

struct Gauge {
    Plain bytes;
    Prepared prepared;
};

Gauge *hilbert_gauge_begin(void) {
    Gauge *gauge = palloc0(sizeof *gauge);

    gauge->prepared.context = CurrentMemoryContext;
    return gauge;
}

bool hilbert_gauge_start(Gauge *gauge, Datum geometry) {
    Prepared *prepared = &gauge->prepared;

    hilbert_plain_take(&gauge->bytes, geometry, prepared->context);
    return hc_outline_read(gauge->bytes.data, gauge->bytes.size, &prepared->outline) &&
           prepared->outline.vertices > 1 && hilbert_prepare(prepared, hilbert_work_mem());
}

double hilbert_gauge_distance(Gauge *gauge, const double *box) {
    CHECK_FOR_INTERRUPTS();
    return hc_shape_distance(gauge->prepared.shape, box);
}
