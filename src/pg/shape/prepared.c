#include "pg/shape/prepared.h"

#include "miscadmin.h"

/* A map pays only for a shape that is asked often. */
#define ASKED_BEFORE_MAPPING 24
#define FIRST_MAP_SIZE 1024
/* One box may take a pass over the whole shape, so fewer go at a time with more vertices. */
#define BOXES_AT_A_TIME 32
#define MANY_VERTICES (1 << 20)

static inline bool is_geodetic(const Prepared *prepared) {
    return prepared->outline.is_geodetic;
}

/* 0 if the budget is too little. */
static Size size_of_shape(const hc_outline *outline, Size budget) {
    if (!outline->is_geodetic)
        return hc_shape_size(outline, budget);
    Size size = hc_sphere_size(outline);

    return size <= Min(budget + outline->size, MaxAllocSize) ? size : 0;
}

bool hilbert_prepare(Prepared *prepared, Size budget) {
    Size size = size_of_shape(&prepared->outline, budget);
    hc_shape_status status;

    if (size == 0)
        return false;
    if (size > prepared->shape_size) {
        hilbert_free_shape(prepared);
        prepared->shape = MemoryContextAlloc(prepared->context, size);
        prepared->shape_size = size;
    }
    if (is_geodetic(prepared))
        hc_sphere_begin(prepared->shape, &prepared->outline);
    else
        hc_shape_begin(prepared->shape, &prepared->outline, budget);
    while ((status = is_geodetic(prepared)
                         ? hc_sphere_prepare(prepared->shape)
                         : hc_shape_prepare(prepared->shape)) == HC_SHAPE_UNFINISHED)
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
    else if (is_geodetic(prepared))
        hc_sphere_map_begin(prepared->map, prepared->map_size);
    else
        hc_map_begin(prepared->map, prepared->map_size, prepared->shape, prepared->radius);
    prepared->is_mapped = true;
}

void hilbert_survey_map(Prepared *prepared) {
    while (is_geodetic(prepared)
               ? hc_sphere_map_survey(prepared->map, prepared->shape, &prepared->sphere_radius)
               : hc_map_survey(prepared->map, prepared->shape))
        CHECK_FOR_INTERRUPTS();
}

static inline void tend_map(Prepared *prepared, int boxes) {
    if (!prepared->is_mapped) {
        if ((prepared->asked += boxes) > ASKED_BEFORE_MAPPING)
            hilbert_provide_map(prepared, FIRST_MAP_SIZE);
    } else if (prepared->map_size < prepared->map_limit && hc_map_is_full(prepared->map)) {
        hilbert_provide_map(prepared, Min(2 * prepared->map_size, prepared->map_limit));
    }
}

/* By the latest radius. */
static void classify(Prepared *prepared, const double *boxes, int count, uint8 *zones) {
    int most = prepared->outline.vertices < MANY_VERTICES ? BOXES_AT_A_TIME : 1;

    for (int done = 0; done < count; done += most) {
        int some = Min(count - done, most);

        CHECK_FOR_INTERRUPTS();
        tend_map(prepared, some);
        hc_map *map = prepared->is_mapped ? prepared->map : NULL;

        if (is_geodetic(prepared))
            hc_sphere_classify(prepared->shape, map, &prepared->sphere_radius, boxes + 6 * done,
                               some, zones + done);
        else
            hc_shape_classify(prepared->shape, map, prepared->radius, boxes + 4 * done, some,
                              zones + done);
    }
}

static inline void forget_zones(Prepared *prepared) {
    prepared->is_mapped = false;
    prepared->asked = 0;
}

void hilbert_classify(Prepared *prepared, double radius, const double *boxes, int count,
                      uint8 *zones) {
    Assert(!is_geodetic(prepared));
    if (radius != prepared->radius) {
        prepared->radius = radius;
        forget_zones(prepared);
    }
    classify(prepared, boxes, count, zones);
}

/* A shape's zones depend on nothing else. */
static inline bool are_same_chords(const hc_sphere_radius *a, const hc_sphere_radius *b) {
    return a->inner == b->inner && a->outer == b->outer;
}

void hilbert_classify_on_sphere(Prepared *prepared, const hc_sphere_radius *radius,
                                const double *boxes, int count, uint8 *zones) {
    Assert(is_geodetic(prepared));
    if (!are_same_chords(radius, &prepared->sphere_radius)) {
        prepared->sphere_radius = *radius;
        forget_zones(prepared);
    }
    classify(prepared, boxes, count, zones);
}

bool hilbert_has_radius_of(const Prepared *prepared, const Probe *probe) {
    return is_geodetic(prepared) ? are_same_chords(&prepared->sphere_radius, &probe->sphere_radius)
                                 : prepared->radius == probe->radius;
}

hc_zone hilbert_look_at_map(const Prepared *prepared, const Probe *probe) {
    if (!prepared->is_mapped || !hilbert_has_radius_of(prepared, probe))
        return HC_UNDECIDED;
    return (is_geodetic(prepared) ? hc_sphere_map_look : hc_map_look)(prepared->map, probe->extent);
}

void hilbert_extend_map(Prepared *prepared, const Probe *probe) {
    Assert(prepared->is_mapped && hilbert_has_radius_of(prepared, probe));
    if (is_geodetic(prepared))
        hc_sphere_map_learn(prepared->map, prepared->shape, &prepared->sphere_radius,
                            probe->extent);
    else
        hc_map_learn(prepared->map, prepared->shape, probe->extent);
}

hc_zone hilbert_place(Prepared *shape, const Probe *probe) {
    uint8 zone;

    if (is_geodetic(shape)) {
        Assert(probe->outline->is_point);
        hilbert_classify_on_sphere(shape, &probe->sphere_radius, probe->extent, 1, &zone);
        return zone;
    }
    hilbert_classify(shape, probe->radius, probe->extent, 1, &zone);
    if (zone == HC_UNDECIDED && probe->band != NULL)
        hc_shape_band(shape->shape, probe->extent, probe->band);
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
