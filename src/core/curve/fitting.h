// Bringing unlike axes to one curve. It is part of the on-disk format.
//
// An axis is measured from its origin in units of its spread. An index cannot know how far its data
// will spread, least of all when it is made on an empty table and rows arrive in time order. So
// beyond the first unit each doubling of the distance takes one more unit. However far the data has
// grown, its newer half is then about one unit long, as it would be after a rebuild.
#pragma once

#include <cfloat>
#include <cmath>

#include "core/curve/fixed_point.h"
#include "hilbert_core.h"

namespace hilbert {

constexpr double kLeadingWeight = 32;

inline double fitted(const hc_order &order, int axis, double x) {
    constexpr double kFarthest = 0x1p48;
    constexpr double kNullUnits = 64;
    if (x == HC_NULL_PLACE)
        return kNullUnits;
    const double offset = (x - order.origin[axis]) * scale_factor(order.scale[axis]);
    // A double's bits are its logarithm, with straight lines between the powers of two.
    const auto steps = std::bit_cast<int64_t>(1 + std::min(kFarthest, std::abs(offset))) -
                       std::bit_cast<int64_t>(1.0);
    const double units = static_cast<double>(steps) * 0x1p-52 *
                         (axis == 0 && order.leading != 0 ? kLeadingWeight : 1);
    return offset < 0 ? -units : units;
}

// An axis that a value lacks spans every float, and counts for nothing.
inline void fit_box(const hc_order &order, const double *box, double *out) {
    for (int c = 0; c < 2 * order.dims; c += 2) {
        const bool is_absent =
            c >= 2 * order.axes || (box[c] <= -FLT_MAX && box[c + 1] >= FLT_MAX &&
                                    box[c] == -box[c + 1] && is_finite(box[c]));
        out[c] = is_absent ? 0 : fitted(order, c / 2, box[c]);
        out[c + 1] = is_absent || box[c + 1] == box[c] ? out[c] : fitted(order, c / 2, box[c + 1]);
    }
}

} // namespace hilbert
