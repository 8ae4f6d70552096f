#include "core/tree/scale.h"

#include <cmath>

#include "core/page/meta.h"

namespace hilbert {
namespace {

constexpr int kLeastSample = 64;
// Spreads within a factor of 2^kTolerance are taken to share a unit: a long, thin country is
// still searched with square windows.
constexpr int kTolerance = 6;

// Data this many times its spread from zero would spend most of a key's digits on getting there.
constexpr double kFarthest = 1 << 20;

struct Middle {
    double low = 0, high = 0;
};

// The centres on one axis without the outer twentieth on each side, so that strays do not count.
Middle middle_of(const hc_entry *sample, int count, int axis, double *centres) {
    int size = 0;
    for (const hc_entry *entry = sample; entry < sample + count; entry++) {
        if (entry->position.word[0] != HC_ORDINARY)
            continue;
        const double *sides = entry->box + ptrdiff_t{2} * axis;
        const double centre = sides[0] / 2 + sides[1] / 2;
        if (std::isfinite(centre) && std::abs(centre) != std::numeric_limits<float>::max())
            centres[size++] = centre;
    }
    if (size < kLeastSample)
        return {};
    double *const low = centres + size / 20;
    double *const high = centres + size - 1 - size / 20;
    std::nth_element(centres, low, centres + size);
    std::nth_element(low + 1, high, centres + size);
    return {*low, *high};
}

// Where types put NULL, infinite dates and times, and floats that overflow.
bool is_unbounded(double x) {
    const double magnitude = std::abs(x);
    return !(magnitude < 0x1p1000) || magnitude == std::numeric_limits<float>::max() ||
           std::abs(magnitude - 0x1p63) < 0x1p22 || std::abs(magnitude - 0x1p31) <= 1;
}

struct Bulk {
    double median = 0;
    double spread = 0; // half of the span without the outer twentieths, if that is not 0
};

// It goes by low sides, since intervals often end in a far future.
Bulk bulk_of(const hc_entry *sample, int count, int axis, double *places) {
    int size = 0;
    for (const hc_entry *entry = sample; entry < sample + count; entry++) {
        const double *sides = entry->box + ptrdiff_t{2} * axis;
        const double place = is_unbounded(sides[0]) ? sides[1] : sides[0];
        if (entry->position.word[0] == HC_ORDINARY && !is_unbounded(place))
            places[size++] = place;
    }
    if (size == 0)
        return {};
    std::sort(places, places + size);
    const double inner = places[size - 1 - size / 20] / 2 - places[size / 20] / 2;
    return {places[size / 2], inner > 0 ? inner : places[size - 1] / 2 - places[0] / 2};
}

int scale_for(double unit) {
    return static_cast<int>(
        std::clamp<double>(-std::round(std::log2(unit)), -kMaxScale, kMaxScale));
}

} // namespace

void balance_scale(hc_order &order, const hc_axis *axes, const hc_entry *sample, int count,
                   double *scratch) {
    double spreads[HC_MAX_DIMS];
    double units[HC_MAX_DIMS] = {};
    bool has_unit = false;
    for (int axis = 0; axis < order.axes; axis++) {
        const Bulk bulk = bulk_of(sample, count, axis, scratch);
        order.origin[axis] = bulk.median;
        spreads[axis] = bulk.spread;
        has_unit |= axes[axis].unit > 0;
    }
    int reference = -1; // the first axis with no unit of its own
    for (int axis = 0; axis < order.axes; axis++) {
        double widest = 0;
        for (int other = 0; other < order.axes; other++)
            widest = std::max(widest, axes[other].column == axes[axis].column ? spreads[other] : 0);
        units[axis] = spreads[axis] > 0 && spreads[axis] < std::ldexp(widest, -kTolerance)
                          ? spreads[axis]
                          : widest;
        // Too small a guess costs little, since the axis is logarithmic beyond it.
        if (units[axis] == 0)
            units[axis] = axes[axis].identifies || order.origin[axis] == 0
                              ? 1
                              : std::abs(order.origin[axis]) / kFarthest;
        reference = reference < 0 && axes[axis].unit == 0 ? axis : reference;
    }
    const double one = reference >= 0 ? units[reference] : units[0] / axes[0].unit;
    // Units that were asked for hold far beyond the data that has been seen.
    const double stretch = has_unit ? 1024 : 1;
    for (int axis = 0; axis < order.axes; axis++) {
        const double unit = axes[axis].unit > 0 ? axes[axis].unit * one : units[axis];
        order.scale[axis] = scale_for(unit * stretch);
    }
    order.fitting = HC_LOGARITHMIC;
    // A search for one tenant, or one room, should not have to read those of many others.
    order.leading =
        !has_unit && axes[0].identifies &&
        !std::all_of(axes, axes + order.axes, [](const hc_axis &axis) { return axis.identifies; });
}

// No coordinate on a map is as large as a clock's reading, and as far from its fellow.
void foresee_scale(hc_order &order, const hc_entry *sample, int count, double *scratch) {
    const Bulk x = bulk_of(sample, count, 0, scratch);
    const Bulk y = bulk_of(sample, count, 1, scratch);
    const auto is_clock = [](const Bulk &axis, const Bulk &other) {
        return std::abs(axis.median) >=
               std::max({0x1p26, 16 * axis.spread, 256 * (std::abs(other.median) + other.spread)});
    };
    if (order.dims != 2 || !(is_clock(x, y) || is_clock(y, x)))
        return;
    const hc_axis axes[] = {{0, false, 0}, {1, false, 0}};
    order.axes = 2;
    balance_scale(order, axes, sample, count, scratch);
}

void fit_scale(hc_order &order, const hc_entry *sample, int count, double *scratch) {
    constexpr int kFlat = INT32_MIN;
    int exponents[HC_MAX_DIMS];
    int widest = kFlat;
    bool in_unit_cube = true;
    std::fill_n(order.scale, HC_MAX_DIMS, 0);
    for (int axis = 0; axis < order.dims; axis++) {
        const Middle middle = middle_of(sample, count, axis, scratch);
        const double spread = middle.high / 2 - middle.low / 2;
        in_unit_cube &= middle.low >= 0 && middle.high <= 1;
        exponents[axis] = spread > 0 ? std::ilogb(spread) : kFlat;
        widest = std::max(widest, exponents[axis]);
        order.origin[axis] = 0;
        if (spread > 0 && std::abs(middle.low) / kFarthest > 2 * spread) {
            const double step = std::ldexp(4.0, exponents[axis]);
            order.origin[axis] = std::floor(middle.low / step) * step;
        }
    }
    for (int axis = 0; axis < order.dims; axis++) {
        // In the unit cube the order is the published one.
        if (in_unit_cube || !std::isfinite(order.origin[axis]))
            order.origin[axis] = 0;
        if (!in_unit_cube && exponents[axis] != kFlat && widest - exponents[axis] > kTolerance)
            order.scale[axis] = std::min(widest - exponents[axis], kMaxScale);
    }
}

} // namespace hilbert
