// Boxes of longitudes and latitudes, on the unit sphere and in web Mercator.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "hilbert_core.h"

namespace {

constexpr double kRadians = std::numbers::pi / 180;
constexpr double kMercatorRadius = 6378137;
constexpr double kMercatorEdge = std::numbers::pi * kMercatorRadius;
// PROJ gives a pole a finite place, which is below this.
constexpr double kBeyondPoles = 1e9;
constexpr double kLastLatitude = 89.999;
constexpr double kMostLongitude = 720;
// PostGIS clamps an excess of 1e-10 degrees, where a greater one would be folded.
constexpr double kDegreeError = 1e-9;
constexpr double kSphereError = 1e-10;
constexpr double kMetreError = 1e-3;

struct Span {
    double low, high;

    bool holds(double value) const { return low <= value && value <= high; }
    bool is_within(double limit) const { return -limit <= low && low <= high && high <= limit; }
    Span grown(double by) const { return {low - by, high + by}; }
    Span clamped(double limit) const {
        return {std::clamp(low, -limit, limit), std::clamp(high, -limit, limit)};
    }
    double nearest() const { return holds(0) ? 0 : std::min(std::abs(low), std::abs(high)); }
    double farthest() const { return std::max(-low, high); }
};

Span axis_of(const double *box, ptrdiff_t axis) {
    return {box[2 * axis], box[2 * axis + 1]};
}

void set_axis(double *box, ptrdiff_t axis, Span span) {
    box[2 * axis] = span.low;
    box[2 * axis + 1] = span.high;
}

// Whether a span of degrees holds an angle, or that plus some whole turns.
bool passes(Span degrees, double angle) {
    return std::ceil((degrees.low - angle) / 360) * 360 + angle <= degrees.high;
}

// Of a sine or a cosine, from its values at the two ends and the angle at which it is 1.
Span wave_over(Span degrees, double first, double last, double crest) {
    return {passes(degrees, crest + 180) ? -1 : std::min(first, last),
            passes(degrees, crest) ? 1 : std::max(first, last)};
}

// `factor` is not negative.
Span times(Span factor, Span span) {
    return {span.low * (span.low < 0 ? factor.high : factor.low),
            span.high * (span.high > 0 ? factor.high : factor.low)};
}

// An arc between two places of one latitude bulges towards the nearer pole.
Span with_bulge(Span latitudes, double width) {
    const auto bulge = [narrowing = std::cos(width / 2 * kRadians)](double latitude) {
        return std::atan2(std::sin(latitude * kRadians),
                          std::cos(latitude * kRadians) * narrowing) /
               kRadians;
    };
    return {latitudes.low < 0 ? bulge(latitudes.low) : latitudes.low,
            latitudes.high > 0 ? bulge(latitudes.high) : latitudes.high};
}

// PostGIS stretches the box of a polygon that spans zero on two axes to the pole of the third. If
// it spans zero on all three, the polygon's inside may be anywhere.
bool allow_for_polygons(double *sphere) {
    int one_sided = 0;
    ptrdiff_t last = 0;
    for (ptrdiff_t axis = 0; axis < 3; axis++) {
        if (!axis_of(sphere, axis).holds(0)) {
            one_sided++;
            last = axis;
        }
    }
    if (const Span span = axis_of(sphere, last); one_sided == 1)
        set_axis(sphere, last,
                 span.low > 0 ? Span{span.low, std::max(span.high, 1.0)}
                              : Span{std::min(span.low, -1.0), span.high});
    return one_sided > 0;
}

// A box that meets the date line or the axis of the poles has places at both ends of the range.
Span longitudes_of(Span x, Span y) {
    if (y.holds(0) && x.low <= 0)
        return {-180, 180};
    const auto [least, most] = std::minmax({std::atan2(y.low, x.low), std::atan2(y.low, x.high),
                                            std::atan2(y.high, x.low), std::atan2(y.high, x.high)});
    return {least / kRadians, most / kRadians};
}

// The height tells a latitude well near the equator, and the distance from the axis near a pole.
double highest_latitude(double height, Span from_axis) {
    return std::min(std::asin(std::clamp(height, -1.0, 1.0)),
                    std::atan2(height, height > 0 ? from_axis.low : from_axis.high)) /
           kRadians;
}

double northing_at_most(double latitude) {
    return latitude > kLastLatitude
               ? kBeyondPoles
               : kMercatorRadius *
                     std::asinh(std::tan(std::max(latitude, -kLastLatitude) * kRadians));
}

double latitude_of(double northing) {
    return std::atan(std::sinh(northing / kMercatorRadius)) / kRadians;
}

} // namespace

extern "C" {

bool hc_degrees_to_sphere(const double *degrees, bool has_edges, double *sphere) {
    const Span longitudes = axis_of(degrees, 0);
    const double width = longitudes.high - longitudes.low;
    Span latitudes = axis_of(degrees, 1);
    if (!longitudes.is_within(kMostLongitude) || !latitudes.is_within(90 + kDegreeError) ||
        (has_edges && width >= 180))
        return false;
    latitudes = has_edges ? with_bulge(latitudes.clamped(90), width) : latitudes.clamped(90);

    const double west = longitudes.low * kRadians, east = longitudes.high * kRadians;
    const double south = latitudes.low * kRadians, north = latitudes.high * kRadians;
    const Span from_axis = wave_over(latitudes, std::cos(south), std::cos(north), 0);
    const Span axes[] = {
        times(from_axis, wave_over(longitudes, std::cos(west), std::cos(east), 0)),
        times(from_axis, wave_over(longitudes, std::sin(west), std::sin(east), 90)),
        {std::sin(south), std::sin(north)}};
    for (ptrdiff_t axis = 0; axis < 3; axis++)
        set_axis(sphere, axis, axes[axis].grown(has_edges ? HC_SPHERE_EDGE_MARGIN : kSphereError));
    return !has_edges || allow_for_polygons(sphere);
}

bool hc_sphere_to_degrees(const double *sphere, double *degrees) {
    const Span x = axis_of(sphere, 0).grown(kSphereError);
    const Span y = axis_of(sphere, 1).grown(kSphereError);
    const Span z = axis_of(sphere, 2).grown(kSphereError);
    if (!x.is_within(INFINITY) || !y.is_within(INFINITY) || !z.is_within(INFINITY))
        return false;
    const Span from_axis = {std::hypot(x.nearest(), y.nearest()),
                            std::hypot(x.farthest(), y.farthest())};
    const Span latitudes = {-highest_latitude(-z.low, from_axis),
                            highest_latitude(z.high, from_axis)};

    set_axis(degrees, 0, longitudes_of(x, y).grown(kDegreeError).clamped(180));
    set_axis(degrees, 1, latitudes.grown(kDegreeError).clamped(90));
    return latitudes.low <= latitudes.high;
}

// PROJ wraps what lies beyond the date line round to the other side, in both directions.
bool hc_degrees_to_mercator(const double *degrees, double *mercator) {
    const Span longitudes = axis_of(degrees, 0), latitudes = axis_of(degrees, 1);
    if (!longitudes.is_within(kMostLongitude) || !latitudes.is_within(90 + kDegreeError))
        return false;
    const Span wrapped = longitudes.is_within(180) ? longitudes : Span{-180, 180};
    const double metres = kMercatorRadius * kRadians;

    set_axis(mercator, 0, Span{wrapped.low * metres, wrapped.high * metres}.grown(kMetreError));
    set_axis(mercator, 1,
             Span{-northing_at_most(-latitudes.low), northing_at_most(latitudes.high)}.grown(
                 kMetreError));
    return true;
}

bool hc_mercator_to_degrees(const double *mercator, double *degrees) {
    const Span eastings = axis_of(mercator, 0), northings = axis_of(mercator, 1);
    if (!eastings.is_within(INFINITY) || !northings.is_within(INFINITY))
        return false;
    const double metres = kMercatorRadius * kRadians;
    const Span longitudes = eastings.is_within(kMercatorEdge)
                                ? Span{eastings.low / metres, eastings.high / metres}
                                : Span{-180, 180};
    const Span latitudes = {latitude_of(northings.low), latitude_of(northings.high)};

    set_axis(degrees, 0, longitudes.grown(kDegreeError));
    set_axis(degrees, 1, latitudes.grown(kDegreeError).clamped(90));
    return true;
}

} // extern "C"
