// Shapes on the sphere, and plain slow answers about them by the library's trigonometry.
#pragma once

#include <numbers>

#include "shape_samples.h"

namespace sphere_test {

using shape_test::Figure;
using shape_test::Memory;
using shape_test::Part;
using shape_test::Path;
using shape_test::Vertex;

using Place = std::array<double, 3>;
using Box = std::array<double, 6>;

inline constexpr int geodetic = 8;
inline constexpr double degree = std::numbers::pi / 180;

inline Place place_of(Vertex vertex) {
    double x = vertex.x * degree, y = vertex.y * degree;
    return {std::cos(x) * std::cos(y), std::sin(x) * std::cos(y), std::sin(y)};
}

inline Vertex vertex_of(Place p) {
    return {std::clamp(std::atan2(p[1], p[0]) / degree, -180.0, 180.0),
            std::clamp(std::atan2(p[2], std::hypot(p[0], p[1])) / degree, -90.0, 90.0)};
}

inline double dot(Place a, Place b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline Place cross(Place a, Place b) {
    return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

inline Place mix(Place a, double of_a, Place b, double of_b) {
    return {a[0] * of_a + b[0] * of_b, a[1] * of_a + b[1] * of_b, a[2] * of_a + b[2] * of_b};
}

inline double length(Place a) {
    return std::sqrt(dot(a, a));
}

inline Place unit(Place a) {
    return mix(a, 1 / length(a), a, 0);
}

inline double angle(Place a, Place b) {
    return std::atan2(length(cross(a, b)), dot(a, b));
}

inline Place moved(Place from, double bearing, double by) {
    Place first = unit(cross(from, std::abs(from[2]) < 0.9 ? Place{0, 0, 1} : Place{1, 0, 0}));
    Place towards = mix(first, std::cos(bearing), cross(from, first), std::sin(bearing));
    return mix(from, std::cos(by), towards, std::sin(by));
}

inline double angle_to_arc(Place a, Place b, Place point) {
    double ends = std::min(angle(a, point), angle(b, point));
    Place normal = cross(a, mix(b, 1, a, -1));

    if (length(normal) < 1e-13)
        return ends;
    normal = unit(normal);
    if (dot(cross(normal, a), point) <= 0 || dot(cross(b, normal), point) <= 0)
        return ends;
    return std::abs(std::numbers::pi / 2 - angle(normal, point));
}

inline double angle_to_edges(const Figure &figure, Place point) {
    double least = 4;

    for (const Part &part : figure.parts) {
        for (const Path &path : part) {
            shape_test::any_edge(path, [&](Vertex a, Vertex b) {
                least = std::min(least, angle_to_arc(place_of(a), place_of(b), point));
                return false;
            });
        }
    }
    return least;
}

// By the bearings that a ring sweeps, which also go round for the antipode of a point inside.
inline bool ring_holds(const Path &ring, Place point) {
    double swept = 0;
    Place low{2, 2, 2}, high{-2, -2, -2};

    for (size_t i = 0; i + 1 < ring.size(); i++) {
        Place from = place_of(ring[i]);
        Place a = cross(point, from), b = cross(point, place_of(ring[i + 1]));

        swept += std::atan2(dot(cross(a, b), point), dot(a, b));
        for (int axis = 0; axis < 3; axis++) {
            low[axis] = std::min(low[axis], from[axis]);
            high[axis] = std::max(high[axis], from[axis]);
        }
    }
    for (int axis = 0; axis < 3; axis++) {
        if ((low[axis] > 0 && point[axis] <= 0) || (high[axis] < 0 && point[axis] >= 0))
            return false;
    }
    return std::lround(swept / 360 / degree) % 2 != 0;
}

inline bool holds(const Figure &figure, Place point) {
    return figure.kind == HC_AREAS && std::ranges::any_of(figure.parts, [&](const Part &part) {
               return ring_holds(part[0], point) &&
                      std::none_of(part.begin() + 1, part.end(),
                                   [&](const Path &hole) { return ring_holds(hole, point); });
           });
}

inline Box box_round(Place point, double by = 0) {
    return {point[0] - by, point[0] + by, point[1] - by,
            point[1] + by, point[2] - by, point[2] + by};
}

// It keeps none of the bytes, so that a sanitizer sees any later use of them.
struct Prepared {
    explicit Prepared(const Figure &figure, int flags = 0) {
        std::string bytes = shape_test::serialize(figure, geodetic | flags);
        hc_outline outline;

        if (hc_sphere_outline_read(bytes.data(), bytes.size(), &outline))
            prepare(outline);
    }
    explicit Prepared(const hc_outline &outline) { prepare(outline); }

    void prepare(const hc_outline &outline) {
        memory.resize(hc_sphere_size(&outline));
        hc_sphere_begin(get(), &outline);
        while ((status = hc_sphere_prepare(get())) == HC_SHAPE_UNFINISHED)
            steps++;
    }
    hc_sphere_shape *get() { return memory.get(); }
    hc_zone zone(const Box &box, const hc_sphere_radius &radius = {}, hc_map *map = nullptr) {
        uint8_t zone = HC_ZONES;
        hc_sphere_classify(get(), map, &radius, box.data(), 1, &zone);
        return hc_zone(zone);
    }

    Memory<hc_sphere_shape> memory;
    hc_shape_status status = HC_SHAPE_UNFIT;
    int steps = 1;
};

// Figures of 5 m to 3,000 km, crowded at the poles, the date line and the corners of the cube.
class Samples {
public:
    explicit Samples(uint32_t seed) : random_(seed) {}

    double share() { return double(random_()) / 0x1p32; }
    size_t below(size_t limit) { return random_() % limit; }
    double scale(double least, double most) { return least * std::pow(most / least, share()); }
    Place near(Place centre, double by) { return moved(centre, 360 * degree * share(), by); }

    Place place() {
        static constexpr Vertex marks[] = {{0, 90}, {0, -90}, {180, 0},    {180, 50},
                                           {0, 0},  {-90, 0}, {45, 35.26}, {135, 0}};
        Place mark = place_of(marks[below(std::size(marks))]);
        return below(4) == 0 ? mark : near(mark, scale(1e-7, 3));
    }

    Figure figure() {
        Figure figure{hc_outline_kind(std::min<size_t>(HC_POINTS + below(5), HC_AREAS)), {}};
        Place centre = place();

        size = scale(1e-6, 0.5);
        for (size_t parts = 1 + below(4); parts > 0; parts--) {
            figure.parts.push_back(part(figure.kind, centre));
            centre = below(3) == 0 ? place() : near(centre, 2 * size * share());
        }
        return figure;
    }

    // Mostly near an edge or a vertex of the figure, or `radius` away from one.
    Place probe(const Figure &figure, double radius) {
        const Part &part = figure.parts[below(figure.parts.size())];
        const Path &path = part[below(part.size())];
        size_t first = below(path.size());
        double along = below(3) == 0 ? 0 : share();
        Place on_edge = unit(mix(place_of(path[first]), 1 - along,
                                 place_of(path[std::min(first + 1, path.size() - 1)]), along));

        switch (below(5)) {
        case 0:
            return place();
        case 1:
            return near(on_edge, scale(1e-12, 1e-6));
        case 2:
            return near(on_edge, radius + scale(1e-10, size));
        default:
            return near(on_edge, size * share());
        }
    }

    double size = 0; // of the latest figure's parts

private:
    Path star(Place centre, double radius) {
        size_t count = below(4) == 0 ? 40 + below(200) : 3 + below(12);
        double step = 360 * degree / double(count) * (below(2) == 0 ? 1 : -1);
        Path ring;

        for (size_t i = 0; i < count; i++) {
            ring.push_back(
                vertex_of(moved(centre, step * double(i), radius * (0.6 + 0.4 * share()))));
            if (below(20) == 0)
                ring.push_back(ring.back());
        }
        ring.push_back(ring[0]);
        return ring;
    }

    Part part(hc_outline_kind kind, Place centre) {
        if (kind == HC_POINTS)
            return {{vertex_of(centre)}};
        Part part{star(centre, size)};

        if (kind == HC_LINES)
            part[0].pop_back();
        else if (below(2) == 0)
            part.push_back(star(centre, size / 4));
        return part;
    }

    std::mt19937 random_;
};

} // namespace sphere_test
