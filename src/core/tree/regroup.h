// The items of adjacent siblings, and the best way to share them out among a number of pages.
#pragma once

#include "core/tree/granules.h"

namespace hilbert {

// Whether one box around both costs many times more than the two.
template <int D>
bool are_far_apart(const hc_order &order, const Cover<D> &a, const Cover<D> &b) {
    constexpr double kFar = 100;
    Cover<D> both = a;
    both.add(b);
    const BoxCost<D> cost(order, both);
    return cost(both) > kFar * (cost(a) + cost(b));
}

template <class Level>
class Regrouping {
public:
    using Item = typename Level::Item;
    using Load = typename Level::Load;

    // Cuts items [first, end) into `count` pages. Of the cuts that leave them about equally full,
    // it takes those with the cheapest boxes. Returns false if none of them fits.
    //
    // Later entries may fill parts of a range that are empty now, so that the box grows to the
    // range's shape. A cut `for_growth` therefore favours the borders of the curve's large cells,
    // and may be less even to reach one.
    bool cut(const hc_order &order, int first, int end, int count, const Limit &limit,
             bool for_growth = false) {
        tolerance_ = Level::kMaxItems != HC_MAX_ENTRIES ? kInnerTolerance
                     : for_growth                       ? kGrowthTolerance
                                                        : kLeafTolerance;
        pages = count;
        first_item = first;
        if (count == 1) {
            load[0] = Level::Load::of(items + first, end - first);
            return fits<Level>(load[0], limit);
        }
        sum_granules(first, end);
        const int total = granules_.count;
        weight_[0] = 0;
        for (int g = 0; g < total; g++)
            weight_[g + 1] = weight_[g] + weight(granules_.load[g], limit);

        // Each bit that the keys beside a cut share costs a sixteenth of a doubling.
        int depth[kGranules + 1] = {};
        for (int g = 1; g < total && for_growth; g++) {
            const Item *const next = items + first + granules_.start[g];
            depth[g] = shared_bits(next[-1].position, next->position);
        }

        const BoxCost<Level::kDims> cost(order, before_[total].cover);
        double least = kInfinity;
        for (int a = 1; a < total; a++) {
            if (!is_fair(0, a, count))
                continue;
            // With two pages the middle one is empty, and b stays at a.
            Load middle;
            for (int b = a; b < (count == 2 ? a + 1 : total); middle.add(granules_.load[b++])) {
                if (!is_fair(b, total, count) || (count == 3 && (b == a || !is_fair(a, b, count))))
                    continue;
                const double sum =
                    (cost(before_[a].cover) + cost(middle.cover) + cost(after_[b].cover)) *
                    fine_factor(depth[a] + depth[b]);
                if (sum < least && fits<Level>(before_[a], limit) && fits<Level>(middle, limit) &&
                    fits<Level>(after_[b], limit)) {
                    least = sum;
                    load[0] = before_[a];
                    load[1] = middle;
                    load[count - 1] = after_[b];
                }
            }
        }
        return least < kInfinity;
    }

    // Cuts items [first, end) in two, however unevenly, if they lie in two places far apart. A
    // stray would otherwise stretch a cover over everything between it and its neighbours.
    bool cut_at_gap(const hc_order &order, int first, int end, const Limit &limit) {
        sum_granules(first, end);
        const int total = granules_.count;
        for (int g = 1; g < total; g++) {
            if (are_far_apart(order, before_[g].cover, after_[g].cover)) {
                cut_at(first, first + granules_.start[g], end);
                return fits<Level>(load[0], limit) && fits<Level>(load[1], limit);
            }
        }
        return false;
    }

    // Cuts items [first, end) in two, however unevenly, if their boxes then cost clearly less, or
    // will after a second cut.
    bool cut_if_cheaper(const hc_order &order, int first, int end) {
        constexpr double kClearlyLess = 0.92;
        sum_granules(first, end);
        const BoxCost<Level::kDims> cost(order, before_[granules_.count].cover);
        double least = kClearlyLess * cost(before_[granules_.count].cover);
        int best = 0;
        for (int g = 1; g < granules_.count; g++) {
            const double sum = cost(before_[g].cover) + cost(after_[g].cover);
            best = sum < least ? g : best;
            least = std::min(sum, least);
        }
        // Several columns are often searched by one alone, which more pages would not help.
        if (best == 0 && order.fitting == HC_PLAIN)
            best = first_of_two_cuts(cost);
        if (best > 0)
            cut_at(first, first + granules_.start[best], end);
        return best > 0;
    }

    // Cuts items [first, end) in two, so that the first page has up to `most` of them and a cheap
    // box. Nothing is known of the second, which is yet to be filled.
    void cut_before(const hc_order &order, int first, int end, int most) {
        constexpr double kLeastShare = 0.6;
        sum_granules(first, end);
        const BoxCost<Level::kDims> cost(order, before_[granules_.count].cover);
        // A fuller page may cost a little more for each item.
        const auto price = [&](const Load &page) {
            return cost(page.cover) / (page.count * std::sqrt(std::sqrt(page.count)));
        };
        int best = most;
        double least = price(Level::Load::of(items + first, most));
        for (int g = granules_.count - 1; g > 0 && granules_.start[g] >= kLeastShare * most; g--) {
            if (granules_.start[g] < most && price(before_[g]) < least) {
                best = granules_.start[g];
                least = price(before_[g]);
            }
        }
        cut_at(first, first + best, end);
    }

    // Cuts items [first, end) into two pages at `middle`.
    void cut_at(int first, int middle, int end) {
        pages = 2;
        first_item = first;
        load[0] = Level::Load::of(items + first, middle - first);
        load[1] = Level::Load::of(items + middle, end - middle);
    }

    Item items[HC_MAX_FAMILY * Level::kMaxItems + 1];
    int member_start[HC_MAX_FAMILY + 1];
    // The last cut: page p takes load[p].count items, from first_item on.
    int pages, first_item;
    Load load[HC_MAX_FAMILY];

private:
    static constexpr int kGranules = 64;
    // Uneven leaves waste space. Inner pages take next to none, so their boxes count for more.
    static constexpr double kLeafTolerance = 0.25, kGrowthTolerance = 0.4, kInnerTolerance = 0.45;

    void sum_granules(int first, int end) {
        granules_.divide(items + first, end - first, (end - first) / (kGranules - 2) + 1);
        const int total = granules_.count;
        before_[0] = after_[total] = {};
        for (int g = 0; g < total; g++) {
            (before_[g + 1] = before_[g]).add(granules_.load[g]);
            (after_[total - g - 1] = after_[total - g]).add(granules_.load[total - g - 1]);
        }
    }

    // Large boxes in the middle spoil either half. Returns 0 unless three pages cost clearly less.
    int first_of_two_cuts(const BoxCost<Level::kDims> &cost) const {
        constexpr double kClearlyLess = 0.88;
        double least = kClearlyLess * cost(before_[granules_.count].cover);
        int best = 0;
        for (int a = 1; a < granules_.count; a++) {
            const double before = cost(before_[a].cover);
            Load middle = granules_.load[a];
            for (int b = a + 1; b < granules_.count; middle.add(granules_.load[b++])) {
                const double sum = before + cost(middle.cover) + cost(after_[b].cover);
                best = sum < least ? a : best;
                least = std::min(sum, least);
            }
        }
        return best;
    }

    // Roughly the share of a page that a granule takes.
    static double weight(const Load &granule, const Limit &limit) {
        const double each = Level::share_of_each(granule, limit.headroom);
        return granule.count * std::max(each, 1.0 / limit.capacity);
    }

    // A few items can only be shared out to the nearest item.
    bool is_fair(int first, int end, int count) const {
        const double total = weight_[granules_.count];
        const double tolerance =
            std::max(tolerance_ * total / count, 0.7 * total / granules_.count);
        return std::abs(weight_[end] - weight_[first] - total / count) <= tolerance;
    }

    Granules<Level, kGranules> granules_;
    double tolerance_; // of the cut that is being made
    double weight_[kGranules + 1];
    Load before_[kGranules + 1], after_[kGranules + 1];
};

} // namespace hilbert
