// Points, boxes and segments in the plane.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

#include "core/no_postgres.h"
#include "hilbert_core.h"

namespace hilbert::shape {

inline constexpr double infinity = std::numeric_limits<double>::infinity();
// As a share of the largest coordinate: thousands of times any rounding error, ours or PostGIS's.
inline constexpr double relative_margin = 0x1p-40;
// Above the tolerance of 1e-12 in parts of PostGIS, and far above where products underflow.
inline constexpr double least_margin = 1e-11;

struct Point {
    double x, y;

    static Point at(const char *bytes) {
        Point point;
        std::memcpy(&point, bytes, sizeof point);
        return point;
    }
    bool operator==(const Point &) const = default;
};

struct Box {
    double x_low = infinity, x_high = -infinity, y_low = infinity, y_high = -infinity;

    static Box of(const double *sides) { return {sides[0], sides[1], sides[2], sides[3]}; }
    static Box around(Point a, Point b) {
        return {std::min(a.x, b.x), std::max(a.x, b.x), std::min(a.y, b.y), std::max(a.y, b.y)};
    }
    void add(const Box &other) {
        *this = {std::min(x_low, other.x_low), std::max(x_high, other.x_high),
                 std::min(y_low, other.y_low), std::max(y_high, other.y_high)};
    }
    Box grown(double by) const { return {x_low - by, x_high + by, y_low - by, y_high + by}; }
    Box clipped(const Box &to) const {
        return {std::max(x_low, to.x_low), std::min(x_high, to.x_high), std::max(y_low, to.y_low),
                std::min(y_high, to.y_high)};
    }
    bool meets(const Box &other) const {
        return (int{x_low <= other.x_high} & int{other.x_low <= x_high} &
                int{y_low <= other.y_high} & int{other.y_low <= y_high}) != 0;
    }
    bool holds(Point point) const { return meets(around(point, point)); }
    double width() const { return x_high - x_low; }
    double height() const { return y_high - y_low; }
    Point centre() const { return {(x_low + x_high) / 2, (y_low + y_high) / 2}; }
    double half_diagonal() const { return std::sqrt(width() * width() + height() * height()) / 2; }
    double magnitude() const {
        return std::max(std::max(-x_low, x_high), std::max(-y_low, y_high));
    }
    // False for a NaN too.
    bool is_moderate() const {
        return x_low > -HC_SHAPE_LIMIT && x_high < HC_SHAPE_LIMIT && y_low > -HC_SHAPE_LIMIT &&
               y_high < HC_SHAPE_LIMIT;
    }
};

// The box of `count` vertices, at least one, that lie `step` bytes apart. A NaN spoils it.
inline Box box_of_vertices(const char *first, ptrdiff_t step, uint32_t count) {
    using Pair = double __attribute__((vector_size(16)));
    Pair low;
    std::memcpy(&low, first, sizeof low);
    Pair high = low, sum = low;

    for (uint32_t i = 1; i < count; i++) {
        Pair next;
        std::memcpy(&next, first + step * i, sizeof next);
        low = next < low ? next : low;
        high = next > high ? next : high;
        sum += next;
    }
    return {std::isnan(sum[0] + sum[1]) ? -infinity : low[0], high[0], low[1], high[1]};
}

// Positive if `point` is to the left of the line from a to b: its distance times that length.
inline double side(Point a, Point b, Point point) {
    return (b.x - a.x) * (point.y - a.y) - (b.y - a.y) * (point.x - a.x);
}

// Whether a segment meets a box, or comes so near that side() is within `tolerance` of 0 there.
inline bool segment_meets(Point a, Point b, const Box &box, double tolerance) {
    if (!Box::around(a, b).meets(box))
        return false;
    double spread = (std::abs(b.x - a.x) * box.height() + std::abs(b.y - a.y) * box.width()) / 2;
    return std::abs(side(a, b, box.centre())) <= spread + tolerance;
}

inline double squared_distance(const Box &a, const Box &b) {
    double x = std::max(std::max(a.x_low - b.x_high, b.x_low - a.x_high), 0.0);
    double y = std::max(std::max(a.y_low - b.y_high, b.y_low - a.y_high), 0.0);
    return x * x + y * y;
}

inline double squared_distance(Point a, Point b, Point point) {
    Point along{b.x - a.x, b.y - a.y}, to{point.x - a.x, point.y - a.y};
    double length = along.x * along.x + along.y * along.y;
    double share = std::clamp(along.x * to.x + along.y * to.y, 0.0, length) /
                   std::max(length, std::numeric_limits<double>::min());
    double x = to.x - share * along.x, y = to.y - share * along.y;
    return x * x + y * y;
}

inline double squared_distance(Point a, Point b, const Box &box) {
    if (segment_meets(a, b, box, 0))
        return 0;
    return std::min({squared_distance(Box::around(a, a), box),
                     squared_distance(Box::around(b, b), box),
                     squared_distance(a, b, Point{box.x_low, box.y_low}),
                     squared_distance(a, b, Point{box.x_low, box.y_high}),
                     squared_distance(a, b, Point{box.x_high, box.y_low}),
                     squared_distance(a, b, Point{box.x_high, box.y_high})});
}

// What the segment from a to b adds to the winding number about a point that is not on it.
inline int winding_of(Point a, Point b, Point point) {
    int rise = int{b.y > point.y} - int{a.y > point.y};
    return rise != 0 && side(a, b, point) * rise > 0 ? rise : 0;
}

} // namespace hilbert::shape
