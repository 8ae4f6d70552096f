// The places where a run of items may be cut into pages, and what a page's box costs.
#pragma once

#include "core/curve/fitting.h"
#include "core/tree/level.h"

namespace hilbert {

// Short runs of items that stay together. One cut is offered in every `size` entries, where the
// curve leaves the largest cell, since that is where the boxes on both sides are smallest.
template <class Level, int Capacity>
struct Granules {
    int count;
    int start[Capacity + 1];
    typename Level::Load load[Capacity];

    // Covers the first items, or all of them if Capacity allows.
    void divide(const typename Level::Item *items, int total, int size) {
        count = 0;
        start[0] = 0;
        for (int tile = 1, end = 0; start[count] < total && count < Capacity; tile = end) {
            if constexpr (requires { Level::skip_entries(items, tile, total, size); })
                end = Level::skip_entries(items, tile, total, size);
            else
                end = tile + size;
            int cut = total;
            int least_shared = INT32_MAX;
            for (int i = tile; i < std::min(end, total); i++) {
                const int shared = shared_bits(items[i - 1].position, items[i].position);
                cut = shared < least_shared ? i : cut;
                least_shared = std::min(shared, least_shared);
            }
            load[count] = Level::Load::of(items + start[count], cut - start[count]);
            start[++count] = cut;
        }
    }

    typename Level::Load sum(int first, int end) const {
        typename Level::Load total;
        for (int g = first; g < end; g++)
            total.add(load[g]);
        return total;
    }
};

// Pages that are cut by their boxes stop short of their limit, so a higher one brings their mean
// near fillfactor.
constexpr double kOvershoot = 1.06;

// The Kamel-Faloutsos term of one page: its volume after it is widened by a window. The window is
// a small fraction of the page's own mean side, so that no extent is needed.
template <int D>
class BoxCost {
public:
    // Axes on which `whole` is flat are left out, as are absent ones, which span every float,
    // and those that a fitted order does not use.
    BoxCost(const hc_order &order, const Cover<D> &whole) {
        int axes = 0;
        for (int axis = 0; axis < D; axis++) {
            constexpr double kWidest = std::numeric_limits<float>::max();
            const double low = whole.box[2 * axis];
            const double high = whole.box[2 * axis + 1];
            const bool is_spare = order.fitting != HC_PLAIN && axis >= order.axes;
            const bool flat =
                is_spare || !(low < high) || (D > 2 && low <= -kWidest && high >= kWidest);
            weight_[axis] = flat ? 0 : weight_at(order, axis, low);
            axes += !flat;
        }
        window_ = kWindow / std::max(axes, 1);
    }

    double operator()(const Cover<D> &cover) const {
        if ((cover.kinds & kOrdinaryBit) == 0)
            return 0;
        double sides[D];
        double sum = 0;
        for (int axis = 0; axis < D; axis++) {
            sides[axis] = (cover.box[2 * axis + 1] - cover.box[2 * axis]) * weight_[axis];
            sum += sides[axis];
        }
        double volume = 1;
        for (int axis = 0; axis < D; axis++)
            volume *= weight_[axis] != 0 ? sides[axis] + sum * window_ : 1;
        return volume < kHugeCost ? volume : kHugeCost;
    }

    // Stands for infinite and undefined volumes, and can still be added up.
    static constexpr double kHugeCost = 1e300;

private:
    // How much a length on an axis counts on the curve, around a value.
    static double weight_at(const hc_order &order, int axis, double x) {
        if (const hc_segment *segment = find_segment(order, axis, x))
            return weight_of(*segment) / unit_at(*segment, x);
        const hc_segment base = base_segment(order, axis);
        return weight_of(base) * fine_factor(base.scale);
    }

    static constexpr double kWindow = 0.1;
    double weight_[D];
    double window_;
};

} // namespace hilbert
