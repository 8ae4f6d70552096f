// Vectors, boxes, balls and arcs on the unit sphere. Every length is a chord.
#pragma once

#include <numbers>

#include "core/shape/plane.h"

namespace hilbert::sphere {

using shape::infinity;

inline constexpr double margin = HC_SPHERE_POINT_MARGIN;

using Pair = double __attribute__((vector_size(16)));

inline double squared(double value) {
    return value * value;
}

struct Vector {
    double on[3];

    double operator[](int axis) const { return on[axis]; }
    Vector operator+(const Vector &b) const { return {on[0] + b[0], on[1] + b[1], on[2] + b[2]}; }
    Vector operator-(const Vector &b) const { return {on[0] - b[0], on[1] - b[1], on[2] - b[2]}; }
    Vector operator*(double by) const { return {on[0] * by, on[1] * by, on[2] * by}; }
};

inline double dot(const Vector &a, const Vector &b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline double squared(const Vector &a) {
    return dot(a, a);
}

inline Vector cross(const Vector &a, const Vector &b) {
    return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

// False for a NaN too.
inline bool is_in_range(shape::Point degrees) {
    return std::abs(degrees.x) <= 180 && std::abs(degrees.y) <= 90;
}

// Within 1e-14, for degrees in range. The latitude and half the longitude are at most a right
// angle, so one Taylor series serves both, several times faster than the library's functions.
inline Vector place_of(shape::Point degrees) {
    Pair angle = Pair{degrees.x, degrees.y} * Pair{std::numbers::pi / 360, std::numbers::pi / 180};
    Pair square = angle * angle, sine = {1, 1}, cosine = {1, 1};

#pragma GCC unroll 9
    for (int power = 18; power > 0; power -= 2) {
        sine = 1 - sine * (square * (1.0 / (power * (power + 1))));
        cosine = 1 - cosine * (square * (1.0 / (power * (power - 1))));
    }
    sine *= angle;
    return {(1 - 2 * sine[0] * sine[0]) * cosine[1], 2 * sine[0] * cosine[0] * cosine[1], sine[1]};
}

struct Interval {
    double low, high;
};

struct Bounds {
    float low[3] = {2, 2, 2}, high[3] = {-2, -2, -2};

    void add(const Bounds &other) {
        for (int axis = 0; axis < 3; axis++) {
            low[axis] = std::min(low[axis], other.low[axis]);
            high[axis] = std::max(high[axis], other.high[axis]);
        }
    }
    bool holds_on(int axis, const Vector &point) const {
        return low[axis] <= point[axis] && point[axis] <= high[axis];
    }
    int longest_axis() const {
        float x = high[0] - low[0], y = high[1] - low[1], z = high[2] - low[2];
        return x > std::max(y, z) ? 0 : y > z ? 1 : 2;
    }
    double squared_distance(const Vector &point) const {
        double sum = 0;
        for (int axis = 0; axis < 3; axis++)
            sum += squared(point[axis] -
                           std::min<double>(std::max<double>(point[axis], low[axis]), high[axis]));
        return sum;
    }
};

// The points of the sphere within a chord of one of them.
struct Ball {
    Vector centre;
    double radius;

    static constexpr Ball whole() { return {{0, 0, 1}, 2}; }
    bool is_whole() const { return radius >= 2; }

    // A point of the sphere within h of `middle` is within h / sqrt(|middle|) of its direction.
    static Ball around(const double *box) {
        Vector middle = Vector{box[0] + box[1], box[2] + box[3], box[4] + box[5]} * 0.5;
        Vector half = Vector{box[1] - box[0], box[3] - box[2], box[5] - box[4]} * 0.5;
        double length = std::sqrt(squared(middle));

        if (!(length > 0.25 && length < 2 && squared(half) < 1))
            return whole();
        return {middle * (1 / length), std::sqrt(squared(half) / length) + 1e-13};
    }
};

// From a point of the sphere to the shorter arc between two others. An arc of under 1e-8 has no
// reliable direction, and stands for its ends.
inline double squared_distance(const Vector &a, const Vector &b, const Vector &point) {
    Vector along = b - a, from_a = point - a, from_b = point - b;

    if (dot(from_a, along) <= dot(from_a, a) * dot(a, along) ||
        dot(from_b, along) >= dot(from_b, b) * dot(b, along) || squared(along) < 1e-16)
        return std::min(squared(from_a), squared(from_b));

    Vector normal = cross(a, along);
    double squared_sine = std::min(squared(dot(from_a, normal)) / squared(normal), 1.0);
    return 2 * squared_sine / (1 + std::sqrt(1 - squared_sine));
}

} // namespace hilbert::sphere
