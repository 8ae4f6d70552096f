// Bringing unlike axes to one curve. It is part of the on-disk format.
//
// An axis is measured from its origin in units of its spread. An index cannot know how far its data
// will spread, least of all when it is made on an empty table and rows arrive in time order. So
// beyond the first unit each doubling of the distance takes one more unit. However far the data has
// grown, its newer half is then about one unit long, as it would be after a rebuild.
//
// That serves only data that stays around the origin. Values elsewhere lie in segments with an
// origin and a scale of their own: core/tree/segments.h chooses them.
#pragma once

#include <cfloat>
#include <cmath>

#include "core/curve/fixed_point.h"
#include "hilbert_core.h"

namespace hilbert {

constexpr double kLeadingWeight = 32;
constexpr double kFarthestUnits = 0x1p48;
// A linear segment has its origin this far into its units, and starts again after kLinearUnits.
// That spares the digits of a key, and the rows that lay there are long gone.
constexpr int kLinearMargin = 64;
constexpr int kLinearUnits = 512;

// Where types put NULL, infinite dates and times, and floats that overflow.
inline bool is_unbounded(double x) {
    const double magnitude = std::abs(x);
    return !(magnitude < 0x1p1000) || magnitude == FLT_MAX ||
           std::abs(magnitude - 0x1p63) < 0x1p22 || std::abs(magnitude - 0x1p31) <= 1;
}

// The value that stands for the two sides of an axis, or NaN. Intervals often end in a far future.
inline double anchor_of(const double *sides) {
    return !is_unbounded(sides[0]) ? sides[0] : !is_unbounded(sides[1]) ? sides[1] : NAN;
}

inline const hc_segment *find_segment(const hc_order &order, int axis, double anchor) {
    for (const hc_segment *each = order.segments; each < order.segments + order.segment_count;
         each++) {
        if (each->axis == axis && each->low <= anchor && anchor <= each->high)
            return each;
    }
    return nullptr;
}

// An axis on which a box has an anchor that no segment holds, or -1. It is the last such axis, so
// that a column's later axes are the first to be offered the lead.
inline int axis_without_segment(const hc_order &order, const double *box) {
    for (int axis = order.axes - 1; axis >= 0; axis--) {
        const double anchor = anchor_of(box + ptrdiff_t{2} * axis);
        if (!std::isnan(anchor) && find_segment(order, axis, anchor) == nullptr)
            return axis;
    }
    return -1;
}

// How an axis is measured outside its segments.
inline hc_segment base_segment(const hc_order &order, int axis) {
    return {.origin = order.origin[axis],
            .scale = static_cast<int16_t>(16 * order.scale[axis] + order.sixteenths[axis]),
            .axis = static_cast<uint8_t>(axis),
            .flags = static_cast<uint8_t>(order.leading == axis + 1 ? HC_SEGMENT_LEADS : 0)};
}

// 2 to the power of so many sixteenths, with straight lines between the powers of two.
inline double fine_factor(int scale) {
    constexpr int64_t kSixteenth = int64_t{1} << 48;
    return std::bit_cast<double>(std::bit_cast<int64_t>(1.0) + scale * kSixteenth);
}

inline double distance_in(const hc_segment &segment, double x) {
    return std::clamp((x - segment.origin) * fine_factor(segment.scale), -kFarthestUnits,
                      kFarthestUnits);
}

// A double's bits are its logarithm, with straight lines between the powers of two.
inline double logarithmic(double distance) {
    const auto steps = std::bit_cast<int64_t>(1 + std::abs(distance)) - std::bit_cast<int64_t>(1.0);
    const double units = static_cast<double>(steps) * 0x1p-52;
    return distance < 0 ? -units : units;
}

inline bool has(const hc_segment &segment, unsigned flag) {
    return (segment.flags & flag) != 0;
}

// The length that takes one unit of a segment, around `x`.
inline double unit_at(const hc_segment &segment, double x) {
    const int doublings =
        has(segment, HC_SEGMENT_LINEAR) ? 0 : std::ilogb(1 + std::abs(distance_in(segment, x)));
    return std::min(std::ldexp(1 / fine_factor(segment.scale), doublings), 0x1p1000);
}

inline double weight_of(const hc_segment &segment) {
    return has(segment, HC_SEGMENT_LEADS) ? kLeadingWeight : 1;
}

// `x` is a side of an axis with that anchor.
inline double fitted(const hc_segment &segment, double anchor, double x) {
    constexpr double kNullUnits = 64;
    if (x == HC_NULL_PLACE)
        return kNullUnits;
    const double distance = distance_in(segment, x);
    if (!has(segment, HC_SEGMENT_LINEAR))
        return segment.offset + logarithmic(distance) * weight_of(segment);
    const double start = distance_in(segment, anchor);
    const double turns = std::floor((start + kLinearMargin) / kLinearUnits);
    const double place = has(segment, HC_SEGMENT_ENDLESS) ? start : start - turns * kLinearUnits;
    return segment.offset + (place + logarithmic(distance - start)) * weight_of(segment);
}

// An axis that a value lacks spans every float, or is empty, and counts for nothing.
inline void fit_box(const hc_order &order, const double *box, double *out) {
    for (int c = 0; c < 2 * order.dims; c += 2) {
        if (c >= 2 * order.axes || box[c] > box[c + 1] ||
            (box[c] <= -FLT_MAX && box[c] == -box[c + 1] && is_finite(box[c]))) {
            out[c] = out[c + 1] = 0;
            continue;
        }
        const double anchor = order.segment_count > 0 ? anchor_of(box + c) : NAN;
        const hc_segment *found = find_segment(order, c / 2, anchor);
        const hc_segment segment = found != nullptr ? *found : base_segment(order, c / 2);
        out[c] = fitted(segment, anchor, box[c]);
        out[c + 1] = box[c + 1] == box[c] ? out[c] : fitted(segment, anchor, box[c + 1]);
    }
}

} // namespace hilbert
