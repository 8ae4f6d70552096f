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

} // namespace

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
