// Where a box lies with respect to a shape, and how far from it.
#pragma once

#include "core/shape/edges.h"

namespace hilbert::shape {

hc_zone classify(Edges &edges, double radius, const Box &box);
double distance_at_least(Edges &edges, const Box &box);

// The disc round a single point, which needs no preparing.
class Disc {
public:
    Disc(Point centre, double radius, double slack) : centre_(Box::around(centre, centre)) {
        slack += least_margin + relative_margin * (centre_.magnitude() + radius);
        if (radius >= 0 && centre_.grown(radius).is_moderate()) {
            inner_ = std::max(radius - slack, 0.0);
            outer_ = radius + slack;
        }
    }

    hc_zone classify(const Box &box) const {
        double x = std::max(box.x_high - centre_.x_low, centre_.x_low - box.x_low);
        double y = std::max(box.y_high - centre_.y_low, centre_.y_low - box.y_low);
        double outer = outer_ + relative_margin * box.magnitude();
        bool is_inside = x * x + y * y < inner_ * inner_;
        bool is_outside = squared_distance(centre_, box) > outer * outer;

        if (!box.is_moderate())
            return HC_UNDECIDED;
        return is_inside ? HC_INSIDE : is_outside ? HC_OUTSIDE : HC_UNDECIDED;
    }

private:
    Box centre_;
    double inner_ = 0, outer_ = infinity;
};

} // namespace hilbert::shape
