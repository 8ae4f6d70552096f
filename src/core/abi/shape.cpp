// The extern "C" functions of shapes.

#include <new>

#include "core/shape/band.h"
#include "core/shape/map.h"
#include "core/shape/survey.h"
#include "core/shape/trace.h"
#include "hilbert_core.h"

using namespace hilbert::shape;

struct hc_shape : Edges {
    using Edges::Edges;
};

namespace {

auto zones_for(const hc_map *map, hc_shape *shape) {
    return [=](const Box &box) { return classify(*shape, map->radius(), box); };
}

} // namespace

bool hc_outline_peek(const void *bytes, size_t size, hc_outline *outline) {
    return peek_outline(static_cast<const char *>(bytes), size, false, *outline);
}

bool hc_outline_read(const void *bytes, size_t size, hc_outline *outline) {
    return read_outline(static_cast<const char *>(bytes), size, false, *outline);
}

bool hc_outline_of_polygon(const void *points, size_t count, hc_outline *outline) {
    return outline_of_polygon(static_cast<const char *>(points), count, *outline);
}

bool hc_outline_extent(const hc_outline *outline, double *box) {
    Box extent = extent_of(*outline);

    std::memcpy(box, &extent, sizeof extent);
    return extent.is_moderate();
}

void hc_survey_value(const void *bytes, size_t size, hc_survey *survey) {
    survey_value(static_cast<const char *>(bytes), size, *survey);
}

size_t hc_shape_size(const hc_outline *outline, size_t budget) {
    return Edges::size_for(*outline, budget);
}

void hc_shape_begin(hc_shape *shape, const hc_outline *outline, size_t budget) {
    new (shape) hc_shape(*outline, budget);
}

hc_shape_status hc_shape_prepare(hc_shape *shape) {
    return shape->prepare();
}

void hc_shape_classify(hc_shape *shape, hc_map *map, double radius, const double *boxes, int count,
                       uint8_t *zones) {
    for (int i = 0; i < count; i++) {
        Box box = Box::of(boxes + ptrdiff_t{4} * i);
        hc_zone known = map != nullptr ? map->visit(box, zones_for(map, shape)) : HC_UNDECIDED;

        zones[i] = known != HC_UNDECIDED ? known : classify(*shape, radius, box);
    }
}

hc_zone hc_shape_trace(hc_shape *shape, double radius, const hc_outline *other,
                       const double *extent, bool thorough) {
    return trace(*shape, radius, *other, Box::of(extent), thorough);
}

void hc_shape_band(hc_shape *shape, const double *box, hc_band *band) {
    find_band(*shape, Box::of(box), *band);
}

double hc_shape_distance(hc_shape *shape, const double *box) {
    return distance_at_least(*shape, Box::of(box));
}

void hc_disc_classify(double x, double y, double radius, double slack, const double *boxes,
                      int count, uint8_t *zones) {
    Disc disc({x, y}, radius, slack);

    for (int i = 0; i < count; i++)
        zones[i] = disc.classify(Box::of(boxes + ptrdiff_t{4} * i));
}

void hc_map_begin(hc_map *map, size_t size, const hc_shape *shape, double radius) {
    new (map) hc_map(size, Map::extent_for(*shape, radius), radius);
}

bool hc_map_is_full(const hc_map *map) {
    return map->is_full();
}

void hc_map_grow(hc_map *map, size_t size) {
    map->grow(size);
}

bool hc_map_survey(hc_map *map, hc_shape *shape) {
    return map->survey(shape->outline().vertices, zones_for(map, shape));
}

void hc_map_learn(hc_map *map, hc_shape *shape, const double *box) {
    map->learn(Box::of(box), zones_for(map, shape));
}

hc_zone hc_map_look(const hc_map *map, const double *box) {
    return map->look(Box::of(box));
}
