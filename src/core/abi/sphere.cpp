// The extern "C" functions of shapes on the sphere.

#include <new>

#include "core/shape/map.h"
#include "core/sphere/cap.h"
#include "core/sphere/faces.h"
#include "core/sphere/zone.h"
#include "hilbert_core.h"

using namespace hilbert;
using namespace hilbert::sphere;

struct hc_sphere_shape : Arcs {
    using Arcs::Arcs;
};

namespace {

auto zones_for(hc_sphere_shape *shape, const hc_sphere_radius *radius) {
    return [=](const shape::Box &square) {
        return is_off_faces(square) ? HC_OUTSIDE : classify(*shape, *radius, ball_of(square));
    };
}

} // namespace

bool hc_sphere_outline_peek(const void *bytes, size_t size, hc_outline *outline) {
    return shape::peek_outline(static_cast<const char *>(bytes), size, true, *outline);
}

bool hc_sphere_outline_read(const void *bytes, size_t size, hc_outline *outline) {
    return shape::read_outline(static_cast<const char *>(bytes), size, true, *outline);
}

bool hc_sphere_first_vertex(const hc_outline *outline, double *box) {
    shape::Path path{};

    if (!shape::PathReader(*outline).next(*outline, path))
        return false;
    shape::Point degrees = shape::Point::at(outline->data + path.offset);
    if (!is_in_range(degrees))
        return false;
    Vector place = place_of(degrees);
    for (int c = 0; c < 6; c++)
        box[c] = place[c / 2];
    return true;
}

hc_sphere_radius hc_sphere_radius_of(double metres, double major, double minor) {
    return radius_of(metres, major, minor);
}

void hc_cap_classify(const double *centre, const hc_sphere_radius *radius, bool are_points,
                     const double *boxes, int count, uint8_t *zones) {
    Cap cap({centre[0], centre[2], centre[4]}, *radius, are_points);

    for (int i = 0; i < count; i++)
        zones[i] = cap.classify(boxes + ptrdiff_t{6} * i);
}

size_t hc_sphere_size(const hc_outline *outline) {
    return Arcs::size_for(*outline);
}

void hc_sphere_begin(hc_sphere_shape *shape, const hc_outline *outline) {
    new (shape) hc_sphere_shape(*outline);
}

hc_shape_status hc_sphere_prepare(hc_sphere_shape *shape) {
    return shape->prepare();
}

void hc_sphere_classify(hc_sphere_shape *shape, hc_map *map, const hc_sphere_radius *radius,
                        const double *boxes, int count, uint8_t *zones) {
    for (int i = 0; i < count; i++) {
        Ball ball = Ball::around(boxes + ptrdiff_t{6} * i);
        hc_zone known =
            map != nullptr ? map->visit(on_faces(ball), zones_for(shape, radius)) : HC_UNDECIDED;

        zones[i] = known != HC_UNDECIDED ? known : classify(*shape, *radius, ball);
    }
}

double hc_sphere_angle(hc_sphere_shape *shape, const double *box) {
    return angle_at_least(*shape, Ball::around(box));
}

bool hc_sphere_is_one_sided(const hc_sphere_shape *shape) {
    return shape->is_one_sided();
}

void hc_sphere_map_begin(hc_map *map, size_t size) {
    new (map) hc_map(size, all_faces, HC_NO_RADIUS);
}

bool hc_sphere_map_survey(hc_map *map, hc_sphere_shape *shape, const hc_sphere_radius *radius) {
    return map->survey(shape->vertex_count(), zones_for(shape, radius));
}

void hc_sphere_map_learn(hc_map *map, hc_sphere_shape *shape, const hc_sphere_radius *radius,
                         const double *box) {
    map->learn(on_faces(Ball::around(box)), zones_for(shape, radius));
}

hc_zone hc_sphere_map_look(const hc_map *map, const double *box) {
    return map->look(on_faces(Ball::around(box)));
}
