// Distances in metres, and the cap round a single point, which needs no preparing.
#pragma once

#include <cstring>

#include "core/sphere/space.h"

namespace hilbert::sphere {

hc_sphere_radius radius_of(double metres, double major, double minor);

class Cap {
public:
    Cap(const Vector &centre, const hc_sphere_radius &radius, bool are_points)
        : centre_(centre), radius_(radius), inner_(squared(std::max(radius.inner - margin, 0.0))),
          outer_(squared(radius.outer + margin)), measures_(are_points && radius.major > 0) {}

    // Whether a point is inside is as good as random, so only the rare close case is a branch.
    hc_zone classify(const double *box) const {
        Pair nearest{}, farthest{};

        for (int axis = 0; axis < 3; axis++) {
            Pair sides;

            std::memcpy(&sides, box + ptrdiff_t{2} * axis, sizeof sides);
            Pair gaps = (sides - centre_[axis]) * Pair{1, -1}, swapped{gaps[1], gaps[0]};
            Pair outward = gaps > 0 ? gaps : 0, least = gaps < swapped ? gaps : swapped;

            nearest += outward * outward;
            farthest += least * least;
        }
        double near = nearest[0] + nearest[1], far = farthest[0];
        int zone = HC_UNDECIDED + (far < inner_) * (HC_INSIDE - HC_UNDECIDED) +
                   (near > outer_) * (HC_OUTSIDE - HC_UNDECIDED);

        // A box that spans the whole ring has no one zone.
        if (zone == HC_UNDECIDED && measures_ && (near >= inner_ || far <= outer_))
            return measure(Ball::around(box));
        return static_cast<hc_zone>(zone);
    }

private:
    hc_zone measure(const Ball &ball) const;
    Vector on_spheroid(const Vector &normal) const;

    Vector centre_;
    const hc_sphere_radius &radius_;
    double inner_, outer_;
    bool measures_;
};

} // namespace hilbert::sphere
