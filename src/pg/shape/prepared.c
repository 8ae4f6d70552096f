#include "pg/shape/prepared.h"

#include "miscadmin.h"

/* A map pays only for a shape that is asked often. */
#define ASKED_BEFORE_MAPPING 24
#define FIRST_MAP_SIZE 1024
/* One box may take a pass over the whole shape, so fewer go at a time with more vertices. */
#define BOXES_AT_A_TIME 32
#define MANY_VERTICES (1 << 20)

bool hilbert_prepare(Prepared *prepared, Size budget) {
    Size size = hc_shape_size(&prepared->outline, budget);
    hc_shape_status status;

    if (size == 0)
        return false;
    if (size > prepared->shape_size) {
        hilbert_free_shape(prepared);
        prepared->shape = MemoryContextAlloc(prepared->context, size);
        prepared->shape_size = size;
    }
    hc_shape_begin(prepared->shape, &prepared->outline, budget);
    while ((status = hc_shape_prepare(prepared->shape)) == HC_SHAPE_UNFINISHED)
        CHECK_FOR_INTERRUPTS();
    return status == HC_SHAPE_READY;
}

bool hilbert_prepare_anew(Prepared *prepared, Size budget) {
    prepared->is_mapped = false;
    prepared->asked = 0;
    prepared->map_limit = Min(budget / 8, HC_MAP_MAX_SIZE);
    return hilbert_prepare(prepared, budget - prepared->map_limit);
}

void hilbert_provide_map(Prepared *prepared, Size size) {
    if (size > prepared->map_size) {
        prepared->map = prepared->map == NULL ? MemoryContextAlloc(prepared->context, size)
                                              : repalloc(prepared->map, size);
        prepared->map_size = size;
    }
    if (prepared->is_mapped)
        hc_map_grow(prepared->map, prepared->map_size);
    else
        hc_map_begin(prepared->map, prepared->map_size, prepared->shape, prepared->radius);
    prepared->is_mapped = true;
}

static inline void tend_map(Prepared *prepared, int boxes) {
    if (!prepared->is_mapped) {
        if ((prepared->asked += boxes) > ASKED_BEFORE_MAPPING)
            hilbert_provide_map(prepared, FIRST_MAP_SIZE);
    } else if (prepared->map_size < prepared->map_limit && hc_map_is_full(prepared->map)) {
        hilbert_provide_map(prepared, Min(2 * prepared->map_size, prepared->map_limit));
    }
}

void hilbert_classify(Prepared *prepared, double radius, const double *boxes, int count,
                      uint8 *zones) {
    if (radius != prepared->radius) {
        prepared->radius = radius;
        prepared->is_mapped = false;
        prepared->asked = 0;
    }
    int most = prepared->outline.vertices < MANY_VERTICES ? BOXES_AT_A_TIME : 1;
    for (int done = 0; done < count; done += most) {
        int some = Min(count - done, most);

        CHECK_FOR_INTERRUPTS();
        tend_map(prepared, some);
        hc_shape_classify(prepared->shape, prepared->is_mapped ? prepared->map : NULL, radius,
                          boxes + 4 * done, some, zones + done);
    }
}

hc_zone hilbert_place(Prepared *shape, const Probe *probe) {
    uint8 zone;

    hilbert_classify(shape, probe->radius, probe->extent, 1, &zone);
    if (zone == HC_UNDECIDED && probe->outline->vertices > 1)
        return hc_shape_trace(shape->shape, probe->radius, probe->outline, probe->extent,
                              probe->is_to_be_held);
    return zone;
}

void hilbert_free_shape(Prepared *prepared) {
    if (prepared->shape != NULL)
        pfree(prepared->shape);
    prepared->shape = NULL;
    prepared->shape_size = 0;
}

void hilbert_free_map(Prepared *prepared) {
    if (prepared->map != NULL)
        pfree(prepared->map);
    prepared->map = NULL;
    prepared->map_size = 0;
    prepared->is_mapped = false;
}
