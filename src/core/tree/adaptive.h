// Adaptive packing: page boundaries by dynamic programming on the cost formula.
#pragma once

#include "core/tree/granules.h"

namespace hilbert {

// Minimises the sum over pages of (box cost / box cost of a full page nearby) + a price for the
// page itself. Costs are relative so that dense and sparse regions are cut with equal care.
template <class Level>
class AdaptiveCuts {
public:
    // Plans pages for a stretch at the start of `items`: all of them, if they are the `last` and
    // few enough, or else short of the end, where later items might change the choice.
    void plan(const hc_order &order, const typename Level::Item *items, int total, bool last,
              const Limit &limit) {
        const int page_entries = entries_of(longest_fit<Level>(items, total, limit));
        granules_.divide(items, total, std::max(1, page_entries / kGranulesPerPage));
        const int count = granules_.count;
        const BoxCost<Level::kDims> cost(order, granules_.sum(0, count).cover);
        find_reaches(limit, cost);
        find_cheapest_cuts(cost);

        int end = count;
        if (!last || granules_.start[count] < total) {
            end = likeliest_end();
            for (int dropped = 0; dropped < kUndecidedPages && previous_[end] > 0; dropped++)
                end = previous_[end];
        }
        pages_ = 0;
        for (; end > 0; end = previous_[end])
            ends_[pages_++] = end;
    }

    bool has_page() const { return pages_ > 0; }

    // It fits unless it is one granule of unusually large items.
    typename Level::Load take_page() {
        const int end = ends_[--pages_];
        return granules_.sum(previous_[end], end);
    }

private:
    static constexpr bool kIsLeaf = Level::kMaxItems == HC_MAX_ENTRIES;
    static constexpr int kCapacity = kIsLeaf ? 512 : 8 * HC_MAX_LINKS;
    static constexpr int kGranulesPerPage = kIsLeaf ? 14 : Level::kMaxItems;
    static constexpr int kUndecidedPages = 2;
    // Leaves make up the index's size, while inner pages cost next to nothing.
    static constexpr double kPagePrice = kIsLeaf ? 4 : 0.1;
    static constexpr double kHighestRelativeCost = 1e6;

    // A window slides over the granules. Its load is that of suffix_[first], the part before
    // `middle`, plus that of the part after, so each granule is added a bounded number of times.
    void find_reaches(const Limit &limit, const BoxCost<Level::kDims> &cost) {
        const int count = granules_.count;
        typename Level::Load after;
        int middle = 0;
        int end = 0;
        for (int first = 0; first < count; first++) {
            if (first >= middle) {
                middle = end = std::max(end, first + 1);
                after = {};
                for (int g = middle - 1; g >= first; g--) {
                    suffix_[g] = granules_.load[g];
                    if (g + 1 < middle)
                        suffix_[g].add(suffix_[g + 1]);
                }
            }
            typename Level::Load window = suffix_[first];
            window.add(after);
            // The granule that no longer fits counts too: it makes up for the unused room.
            for (; end < count; end++) {
                window.add(granules_.load[end]);
                if (!fits<Level>(window, limit))
                    break;
                after.add(granules_.load[end]);
            }
            reach_[first] = end;
            full_cost_[first] =
                end < count || first == 0 ? cost(window.cover) : full_cost_[first - 1];
        }
    }

    void find_cheapest_cuts(const BoxCost<Level::kDims> &cost) {
        const int count = granules_.count;
        // The cheaper of the full pages before and after a granule: one may span a jump.
        for (int g = 0, earlier = 0; g < count; g++) {
            while (earlier < g && reach_[earlier] < g)
                earlier++;
            const double nearby = std::min(full_cost_[earlier], full_cost_[g]);
            density_[g] = 1 / std::max(nearby, 1 / BoxCost<Level::kDims>::kHugeCost);
        }
        // Large boxes lie over small ones, so the windows that reach them are as dense as those.
        std::copy_n(density_, count, total_);
        std::nth_element(total_, total_ + count / 2, total_ + count);
        const double median = total_[count / 2];
        for (int g = 0; g < count; g++)
            density_[g] = std::max(density_[g], median);

        total_[0] = 0;
        std::fill_n(total_ + 1, count, kInfinity);
        for (int first = 0; first < count; first++) {
            auto cover = Cover<Level::kDims>::none();
            double density = 0;
            for (int end = first + 1; end <= reach_[first]; end++) {
                cover.add(granules_.load[end - 1].cover);
                density += density_[end - 1];
                // Pages of one link would add a level that never narrows.
                if (!kIsLeaf && end == first + 1 && end < count)
                    continue;
                const double relative = cost(cover) * density / (end - first);
                const double total =
                    total_[first] + kPagePrice + std::min(relative, kHighestRelativeCost);
                if (total < total_[end]) {
                    total_[end] = total;
                    previous_[end] = first;
                }
            }
        }
    }

    // Where the last page may stop, the cut that is cheapest for the items that it has packed.
    int likeliest_end() const {
        const int count = granules_.count;
        const int page_items = granules_.start[reach_[count / 2]] - granules_.start[count / 2];
        const double item_cost = (kPagePrice + 1) / page_items;
        const auto excess = [&](int end) { return total_[end] - item_cost * granules_.start[end]; };
        int best = count;
        for (int end = count - 1; end > count / 2 && reach_[end] == count; end--)
            best = excess(end) < excess(best) ? end : best;
        return best;
    }

    Granules<Level, kCapacity> granules_;
    typename Level::Load suffix_[kCapacity];
    int reach_[kCapacity]; // the end of the longest page from each granule
    double full_cost_[kCapacity], density_[kCapacity];
    double total_[kCapacity + 1]; // of the cheapest pages up to each cut
    int previous_[kCapacity + 1];
    int ends_[kCapacity]; // of the planned pages, last first
    int pages_ = 0;
};

} // namespace hilbert
