// Shapes in PostGIS's stored form, and plain slow answers about them.
//
// Vertices and probes lie on a grid of quarters, so the answers need no rounding, and many probes
// fall exactly on edges and vertices.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <random>
#include <string>
#include <vector>

#include "hilbert_core.h"

namespace shape_test {

struct Vertex {
    double x, y;
    bool operator==(const Vertex &) const = default;
};
using Path = std::vector<Vertex>;
using Part = std::vector<Path>;
using Sides = std::array<double, 4>;

struct Figure {
    hc_outline_kind kind;
    std::vector<Part> parts;
};

enum Flags : uint8_t { with_z = 1, with_m = 2, with_box = 4, with_more_flags = 16 };

inline std::string serialize(const Figure &figure, int flags = 0, uint32_t srid = 0) {
    std::string bytes{char(srid >> 16), char(srid >> 8), char(srid), char(flags | 64)};
    auto put = [&](auto value) { bytes.append(reinterpret_cast<char *>(&value), sizeof value); };
    size_t axes = 2 + (flags & with_z ? 1 : 0) + (flags & with_m ? 1 : 0);

    bytes.append((flags & with_more_flags ? 8 : 0) + (flags & with_box ? 8 * axes : 0), '\0');
    if (figure.parts.size() != 1) {
        put(uint32_t(figure.kind + 3));
        put(uint32_t(figure.parts.size()));
    }
    for (const Part &part : figure.parts) {
        put(uint32_t(figure.kind));
        if (figure.kind == HC_AREAS)
            put(uint32_t(part.size()));
        for (const Path &path : part)
            put(uint32_t(path.size()));
        if (figure.kind == HC_AREAS && part.size() % 2 == 1)
            put(uint32_t{0});
        for (const Path &path : part) {
            for (Vertex vertex : path) {
                put(vertex);
                for (size_t axis = 2; axis < axes; axis++)
                    put(std::nan(""));
            }
        }
    }
    return bytes;
}

// Memory of exactly the size asked for, so that a sanitizer sees any overrun.
template <class Type>
class Memory {
public:
    explicit Memory(size_t size = 0) : words_((size + 7) / 8) {}
    Type *get() { return reinterpret_cast<Type *>(words_.data()); }
    void resize(size_t size) { words_.resize((size + 7) / 8); }

private:
    std::vector<uint64_t> words_;
};

struct Prepared {
    explicit Prepared(const hc_outline &outline, size_t budget = SIZE_MAX)
        : memory(hc_shape_size(&outline, budget)) {
        hc_shape_begin(memory.get(), &outline, budget);
        while ((status = hc_shape_prepare(memory.get())) == HC_SHAPE_UNFINISHED)
            steps++;
    }
    hc_shape *get() { return memory.get(); }
    hc_zone zone(const Sides &box, double radius = HC_NO_RADIUS, hc_map *map = nullptr) {
        uint8_t zone = HC_ZONES;
        hc_shape_classify(get(), map, radius, box.data(), 1, &zone);
        return hc_zone(zone);
    }

    Memory<hc_shape> memory;
    hc_shape_status status;
    int steps = 1;
};

inline double turn(Vertex a, Vertex b, Vertex c) {
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

inline bool lies_on(Vertex a, Vertex b, Vertex point) {
    return turn(a, b, point) == 0 && (a.x - point.x) * (b.x - point.x) <= 0 &&
           (a.y - point.y) * (b.y - point.y) <= 0;
}

inline bool any_edge(const Path &path, auto test) {
    for (size_t i = 0; i == 0 || i + 1 < path.size(); i++) {
        if (test(path[i], path[std::min(i + 1, path.size() - 1)]))
            return true;
    }
    return false;
}

inline bool any_edge(const Figure &figure, auto test) {
    return std::ranges::any_of(figure.parts, [&](const Part &part) {
        return std::ranges::any_of(part, [&](const Path &path) { return any_edge(path, test); });
    });
}

inline bool is_on_an_edge(const Figure &figure, Vertex point) {
    return any_edge(figure, [&](Vertex a, Vertex b) { return lies_on(a, b, point); });
}

// By a ray upwards, which is not the product's.
inline int winding(const Path &ring, Vertex point) {
    int sum = 0;
    any_edge(ring, [&](Vertex a, Vertex b) {
        sum += a.x <= point.x && point.x < b.x && turn(a, b, point) < 0;
        sum -= b.x <= point.x && point.x < a.x && turn(a, b, point) > 0;
        return false;
    });
    return sum;
}

// The ring that PostGIS measures to, or none if the part holds the point.
inline const Path *ring_to_measure(const Part &part, Vertex point) {
    if (winding(part[0], point) == 0)
        return part.data();
    auto hole = std::find_if(part.begin() + 1, part.end(),
                             [&](const Path &ring) { return winding(ring, point) != 0; });
    return hole == part.end() ? nullptr : &*hole;
}

inline bool holds_by_winding(const Figure &figure, Vertex point) {
    return figure.kind == HC_AREAS && std::ranges::any_of(figure.parts, [&](const Part &part) {
               return ring_to_measure(part, point) == nullptr;
           });
}

inline bool holds_by_parity(const Figure &figure, Vertex point) {
    int sum = 0;
    for (const Part &part : figure.parts) {
        for (const Path &ring : part)
            sum += winding(ring, point);
    }
    return figure.kind == HC_AREAS && sum % 2 != 0;
}

inline double distance(const Figure &figure, Vertex point) {
    double least = INFINITY;
    for (const Part &part : figure.parts) {
        const Path *path = figure.kind == HC_AREAS ? ring_to_measure(part, point) : part.data();
        if (path == nullptr)
            return 0;
        any_edge(*path, [&](Vertex a, Vertex b) {
            least = std::min({least, std::hypot(a.x - point.x, a.y - point.y),
                              std::hypot(b.x - point.x, b.y - point.y)});
            if ((point.x - a.x) * (b.x - a.x) + (point.y - a.y) * (b.y - a.y) > 0 &&
                (point.x - b.x) * (a.x - b.x) + (point.y - b.y) * (a.y - b.y) > 0)
                least =
                    std::min(least, std::abs(turn(a, b, point)) / std::hypot(b.x - a.x, b.y - a.y));
            return false;
        });
    }
    return least;
}

// Figures that mostly cross themselves, with holes anywhere.
class Samples {
public:
    explicit Samples(uint32_t seed) : random_(seed), origin_(seed % 3 == 0 ? 4e6 : -16) {}

    int below(int limit) { return int(random_() % limit); }
    Vertex probe() { return {origin_ - 4 + below(160) / 4.0, origin_ - 4 + below(160) / 4.0}; }
    Sides box() {
        Vertex corner = probe();
        int most = below(2) == 0 ? 1 : 12;
        return {corner.x, corner.x + below(most) / 4.0, corner.y, corner.y + below(most) / 4.0};
    }

    Figure figure(hc_outline_kind kind, int most_vertices, int stride) {
        Figure made{kind, std::vector<Part>(1 + below(2) * below(kind == HC_POINTS ? 40 : 4))};
        for (Part &part : made.parts) {
            part.resize(kind == HC_AREAS ? 1 + below(2) * below(3) : 1);
            for (Path &path : part) {
                path = {{origin_ + below(32), origin_ + below(32)}};
                for (int left = kind == HC_POINTS ? 0 : 2 + below(most_vertices); left > 0; left--)
                    path.push_back({step(path.back().x, stride), step(path.back().y, stride)});
                if (kind == HC_AREAS)
                    path.push_back(path.front());
            }
        }
        return made;
    }
    Figure figure() {
        auto kind = below(3) > 0 ? HC_AREAS : below(3) > 0 ? HC_LINES : HC_POINTS;
        return below(2) == 0 ? figure(kind, 6, 30) : figure(kind, 150, 3);
    }

private:
    double step(double from, int stride) {
        return std::clamp(from + below(2 * stride + 1) - stride, origin_, origin_ + 32);
    }

    std::mt19937 random_;
    double origin_;
};

inline std::array<Vertex, 5> points_in(const Sides &box) {
    return {{{box[0], box[2]},
             {box[0], box[3]},
             {box[1], box[2]},
             {box[1], box[3]},
             {(3 * box[0] + box[1]) / 4, (box[2] + box[3]) / 2}}};
}

} // namespace shape_test
