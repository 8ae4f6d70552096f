#include "core/tree/scale.h"

#include <cmath>

#include "core/curve/fitting.h"
#include "core/page/meta.h"

namespace hilbert {
namespace {

constexpr int kLeastSample = 64;
// Spreads within a factor of 2^kTolerance are taken to share a unit: a long, thin country is
// still searched with square windows.
constexpr int kTolerance = 6;

// Data this many times its spread from zero would spend most of a key's digits on getting there.
constexpr double kFarthest = 1 << 20;

// Of the span of values that lie evenly.
constexpr double kSpreadShare = 0.45;

constexpr double kFirstHash = 0x1p52;
constexpr double kHashes = 0x1p51;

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

// The inverse of fine_factor, in doublings.
double logarithm(double x) {
    return static_cast<double>(std::bit_cast<int64_t>(x) - std::bit_cast<int64_t>(1.0)) * 0x1p-52;
}

Bulk bulk_of(const hc_order &order, const hc_entry *sample, int count, int axis, double *places) {
    int size = 0;
    for (const hc_entry *entry = sample; entry < sample + count; entry++) {
        const double place = anchor_of(*entry, order.dims, axis);
        if (!std::isnan(place))
            places[size++] = place;
    }
    if (size == 0)
        return {};
    std::sort(places, places + size);
    const double inner = places[size - 1 - size / 20] / 2 - places[size / 20] / 2;
    const Bulk bulk{places[size / 2], inner > 0 ? inner : places[size - 1] / 2 - places[0] / 2};
    if (order.provisional == 0 || size > HC_MAX_ENTRIES)
        return bulk;
    // A few odd rows are a large share of the first leaf, and too coarse a scale cannot be mended.
    const Bulk gapless = gapless_bulk(places, size);
    return gapless.spread < bulk.spread / 4 ? gapless : bulk;
}

// Plus 1. Of the axes that may lead, it is the last that tells about as many values apart as those
// before it. So a uuid's end goes before its beginning, which may become a clock's reading.
int leading_axis(const hc_order &order, const hc_axis *axes, const double *spreads) {
    int leading = 0;
    for (int axis = 0; may_lead(order, axes, axis); axis++) {
        if (axis == 0 || spreads[axis] > std::ldexp(spreads[leading - 1], -kTolerance))
            leading = axis + 1;
    }
    return leading;
}

} // namespace

Bulk gapless_bulk(const double *values, int count) {
    constexpr int kLeastValues = 5;
    double distinct[HC_MAX_ENTRIES] = {};
    const auto size =
        static_cast<int>(std::unique_copy(values, values + count, distinct) - distinct);
    const double median = distinct[size / 2];
    if (size < kLeastValues)
        return {median, 0};
    // It goes by the usual length of a stretch that holds a quarter of them.
    const int quarter = size / 4;
    const int starts = size - quarter;
    for (int i = 0; i < starts; i++)
        distinct[i] = distinct[i + quarter] - distinct[i];
    std::nth_element(distinct, distinct + (starts - 1) / 2, distinct + starts);
    return {median, distinct[(starts - 1) / 2] * kSpreadShare * size / quarter};
}

double anchor_of(const hc_entry &labelled, int dims, int axis) {
    const auto kind = static_cast<hc_kind>(labelled.position.word[0]);
    return is_placed(kind, labelled.box, dims) ? anchor_of(labelled.box + ptrdiff_t{2} * axis)
                                               : NAN;
}

int fine_scale_for(double unit) {
    const double limit = scale_factor(kMaxScale);
    return static_cast<int>(std::round(16 * logarithm(std::clamp(1 / unit, 1 / limit, limit))));
}

bool has_unit(const hc_order &order, const hc_axis *axes) {
    return std::any_of(axes, axes + order.axes, [](const hc_axis &axis) { return axis.unit > 0; });
}

bool may_be_hashed(const hc_axis &axis, double value) {
    return axis.identifies && value >= kFirstHash && value < kFirstHash + kHashes;
}

// A search for one tenant, or one room, should not have to read those of many others.
bool may_lead(const hc_order &order, const hc_axis *axes, int axis) {
    return axis < order.axes && axes[axis].column == 0 && axes[axis].identifies &&
           !has_unit(order, axes) && !std::all_of(axes, axes + order.axes, [](const hc_axis &each) {
               return each.identifies;
           });
}

void balance_scale(hc_order &order, const hc_axis *axes, const hc_entry *sample, int count,
                   double *scratch) {
    double spreads[HC_MAX_DIMS];
    double units[HC_MAX_DIMS] = {};
    for (int axis = 0; axis < order.axes; axis++) {
        const Bulk bulk = bulk_of(order, sample, count, axis, scratch);
        order.origin[axis] = bulk.median;
        spreads[axis] = bulk.spread;
    }
    // Where the sample has one identifier, others are likely to be hashes like it.
    for (int axis = 0, end = 0; axis < order.axes; axis = end) {
        bool is_one_hash = !has_unit(order, axes);
        for (end = axis; end < order.axes && axes[end].column == axes[axis].column; end++)
            is_one_hash &= spreads[end] == 0 && may_be_hashed(axes[end], order.origin[end]);
        for (; axis < end && is_one_hash; axis++) {
            order.origin[axis] = kFirstHash + kHashes / 2;
            spreads[axis] = kSpreadShare * kHashes;
        }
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
    const double stretch = has_unit(order, axes) ? 1024 : 1;
    for (int axis = 0; axis < order.axes; axis++) {
        const double unit = axes[axis].unit > 0 ? axes[axis].unit * one : units[axis];
        const int scale = fine_scale_for(std::isnan(unit) ? 1 : unit * stretch);
        order.scale[axis] = (scale + 8) >> 4;
        order.sixteenths[axis] = static_cast<int8_t>(scale - 16 * order.scale[axis]);
    }
    order.fitting = HC_LOGARITHMIC;
    order.segment_count = 0;
    order.leading = static_cast<uint8_t>(leading_axis(order, axes, spreads));
}

// No coordinate on a map is as large as a clock's reading, and as far from its fellow.
void foresee_scale(hc_order &order, const hc_entry *sample, int count, double *scratch) {
    const Bulk x = bulk_of(order, sample, count, 0, scratch);
    const Bulk y = bulk_of(order, sample, count, 1, scratch);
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
