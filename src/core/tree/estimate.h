// What a sample of pages says of a query's matches.
#pragma once

#include "core/tree/search.h"

namespace hilbert {

template <int D>
int count_matches(const void *page, const hc_query &query) {
    const LeafReader<D> reader(page);
    const Leaf<D> &leaf = reader.leaf;
    int count = 0;
    if ((leaf.kinds & query.kinds & kOrdinaryBit) == 0)
        return 0;
    match_boxes(reader, query, first_bits(leaf.groups()), [&](int group, uint32_t entries) {
        if (leaf.kinds == kOrdinaryBit)
            count += std::popcount(entries);
        for (; leaf.kinds != kOrdinaryBit && entries != 0; entries &= entries - 1)
            count +=
                reader.label(group * kGroupSize + std::countr_zero(entries)).kind == HC_ORDINARY;
    });
    return count;
}

// A cover does not say how large its entries are. The guess is that they span a part of each side.
template <int D>
int guess_shares(const Inner<D> &inner, const hc_query &query, uint32_t *blocks, double *shares) {
    constexpr double kEntrySpan = 0.1;
    hc_visit whole{};
    whole.low = inner.low;
    whole.high = inner.high;
    int count = 0;
    LinkMatches<D>(inner, whole, query).each([&](int slot) {
        const Cover<D> cover = inner.child_cover(slot);
        double share = 1;
        for (int c = 0; c < 2 * D; c += 2) {
            const double low = cover.box[c];
            const double high = cover.box[c + 1];
            if (query.low[c + 1] <= low && high <= query.high[c])
                continue;
            const double part =
                (std::min(high, query.high[c]) - std::max(low, query.low[c + 1])) / (high - low);
            // std::max keeps its first argument when the second is NaN.
            share *= std::min(std::max(0.0, part) + kEntrySpan, 1.0);
        }
        blocks[count] = inner.child(slot);
        shares[count] = share;
        count += (cover.kinds & kOrdinaryBit) != 0;
    });
    return count;
}

} // namespace hilbert
