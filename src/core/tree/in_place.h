// Writing the leaves of a split or a share so that little has to be logged.
//
// A changed page is logged as its difference from the old one. So a leaf keeps its layout where
// that still suits, its entries keep their slots, and newcomers fill the slots that others left.
#pragma once

#include "core/tree/level.h"

namespace hilbert {

template <int D>
bool row_before(const Row<D> &a, const Row<D> &b) {
    return before(a.position, b.position);
}

// Whether the layout of `old` holds these rows about as well as a new one, and is likely to last.
template <int D>
bool layout_suits(const Leaf<D> &old, const LeafLoad<D> &load, const Row<D> *rows) {
    constexpr double kMostFill = 0.92;
    constexpr double kMostWaste = 1.1;
    constexpr double kHeapGrowth = 0.4;
    const Layout<D> &layout = old.layout;
    const double fill = leaf_fraction(Leaf<D>::shape_of(layout), load.count, load.payload_bytes);
    const double later_block =
        load.greatest_block + kHeapGrowth * (load.greatest_block - load.least_block);
    return fill <= std::min(kMostFill, kMostWaste * LeafLevel<D>::fraction(load, true)) &&
           later_block <= static_cast<double>(layout.block_base + low_bits(layout.block_bits)) &&
           std::all_of(rows, rows + load.count,
                       [&](const Row<D> &row) { return can_express(layout, row); });
}

// The rows are in order, and the old layout suits them. `sources` has the index among them of the
// entry in each old slot, or one out of range. `slots` is scratch for the rows.
template <int D>
void write_in_place(const void *old, const int *sources, void *image, const Place &place,
                    const LeafLoad<D> &load, const Row<D> *rows, Row<D> *slots) {
    // A shorter run of staying entries saves no bytes, and is better put in order.
    constexpr int kLeastRun = 3;
    const auto &leaf = view<Leaf<D>>(old);
    const int count = load.count;
    const int shared = std::min<int>(count, leaf.count);
    bool stays[HC_MAX_ENTRIES] = {};
    bool placed[HC_MAX_ENTRIES] = {};

    for (int first = 0, end = 0; first < shared; first = ++end) {
        while (end < shared && sources[end] >= 0 && sources[end] < count)
            end++;
        for (int slot = first; slot < end && end - first >= kLeastRun; slot++) {
            stays[slot] = placed[sources[slot]] = true;
            slots[slot] = rows[sources[slot]];
        }
    }
    for (int slot = 0, next = 0; slot < count; slot++) {
        while (!stays[slot] && placed[next])
            next++;
        if (!stays[slot])
            slots[slot] = rows[next++];
    }
    write_leaf(image, place, load.cover, leaf.layout, slots, count);
    edit<Head>(image).sorted =
        static_cast<uint16_t>(std::is_sorted_until(slots, slots + count, row_before<D>) - slots);
}

// Writes a new layout, with room for the heap to double once more, so that it can be kept.
template <int D>
void write_to_last(void *image, const Place &place, const LeafLoad<D> &load, const Row<D> *rows) {
    constexpr double kMostFill = 0.88;
    Layout<D> layout = load.layout(true);
    if (layout.block_bits < 32 && LeafLevel<D>::fraction(load, true) <= kMostFill)
        layout.block_bits++;
    fit_linear_sketches(layout, rows, load.count);
    write_leaf(image, place, load.cover, layout, rows, load.count);
}

} // namespace hilbert
