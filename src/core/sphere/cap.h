// Distances in metres, and the cap round a single point, which needs no preparing.
#pragma once

#include "core/sphere/space.h"

namespace hilbert::sphere {

hc_sphere_radius radius_of(double metres, double major, double minor);

class Cap {
public:
    Cap(const Vector &centre, const hc_sphere_radius &radius, bool are_points)
        : centre_(centre), radius_(radius), inner_(squared(std::max(radius.inner - margin, 0.0))),
          outer_(squared(radius.outer + margin)), measures_(are_points && radius.major > 0) {}

    hc_zone classify(const double *box) const {
        double nearest = 0, farthest = 0;

        for (int axis = 0; axis < 3; axis++) {
            double below = box[ptrdiff_t{2} * axis] - centre_[axis];
            double above = centre_[axis] - box[ptrdiff_t{2} * axis + 1];

            nearest += squared(std::max(std::max(below, above), 0.0));
            farthest += squared(std::min(below, above));
        }
        if (farthest < inner_)
            return HC_INSIDE;
        if (nearest > outer_)
            return HC_OUTSIDE;
        return measures_ ? measure(Ball::around(box)) : HC_UNDECIDED;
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
