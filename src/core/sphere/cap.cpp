#include "core/sphere/cap.h"

namespace hilbert::sphere {
namespace {

// As a share of the distance and of the body's size: more than the error of a geodesic, and of
// semi-axes that were worked out from distances.
constexpr double geodesic_error = 1e-9;
// PostGIS measures no further once the distance on the sphere is below this share of the radius.
constexpr double shortcut = 0.95;

double chord_of(double angle) {
    return 2 * std::sin(std::min(angle, std::numbers::pi) / 2);
}

// The least and the greatest radius of curvature.
Interval curvature_of(double major, double minor) {
    double first = minor * minor / major, second = major * major / minor;
    return {std::min(first, second), std::max(first, second)};
}

} // namespace

hc_sphere_radius radius_of(double metres, double major, double minor) {
    Interval curvature = curvature_of(major, minor);
    double least = std::max(metres * (1 - geodesic_error) - major * geodesic_error, 0.0);
    double most = metres * (1 + geodesic_error) + major * geodesic_error;
    hc_sphere_radius radius{.outer = chord_of(most / curvature.low)};

    // On so flat a body the shortcut can stop at a pair of points that is too far apart.
    if (curvature.high * shortcut >= (2 * major + minor) / 3)
        return radius;
    radius.inner = chord_of(least / curvature.high);
    // A geodesic bends no more than the tightest circle, so its chord is no shorter than that
    // one's.
    if (metres < curvature.low) {
        radius.inner_metres = curvature.low * chord_of(least / curvature.low);
        radius.outer_metres = most;
        radius.major = major;
        radius.minor = minor;
    }
    return radius;
}

// A latitude is that of the spheroid's normal.
Vector Cap::on_spheroid(const Vector &normal) const {
    double across = squared(radius_.major), along = squared(radius_.minor);
    Vector stretched{normal[0] * across, normal[1] * across, normal[2] * along};

    return stretched * (1 / std::sqrt(dot(stretched, normal)));
}

hc_zone Cap::measure(const Ball &ball) const {
    // In so small a ball an angle is less than a thousandth longer than its chord.
    if (ball.radius > 0.1)
        return HC_UNDECIDED;

    double slack = 1.001 * ball.radius * curvature_of(radius_.major, radius_.minor).high;
    double chord = std::sqrt(squared(on_spheroid(ball.centre) - on_spheroid(centre_)));

    if (chord + slack < radius_.inner_metres)
        return HC_INSIDE;
    return chord - slack > radius_.outer_metres ? HC_OUTSIDE : HC_UNDECIDED;
}

} // namespace hilbert::sphere
