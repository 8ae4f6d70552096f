// The Kamel-Faloutsos cost model, from sums over the covers of a tree's pages.
#pragma once

#include <cmath>

#include "core/page/inner.h"

namespace hilbert {

template <int D>
void begin_summary(const Node<D> &root, hc_summary &summary) {
    summary = {};
    summary.height = root.level + 1;
    (root.level == 0 ? summary.leaves : summary.inner).unbounded = 1;
    const Cover<D> extent = root.level == 0 ? root.cover() : Cover<D>::none();
    std::copy_n(extent.box, 4, summary.extent);
}

// Cutting corners off a box takes from its area, and leaves the formula's other terms. A notch,
// which is a gap between two strips, counts only while the window fits in it. Returns the area that
// is left.
inline double add_silhouette(const hc_silhouette &silhouette, double width, double height,
                             hc_notches *notches) {
    int cells = 0;
    int gaps = 0;
    for (int cell = 0; cell < kCells && silhouette.form != kNoSilhouette; cell++) {
        unsigned strips = 0; // those that have this cell
        for (int s = 0; s < kCells; s++) {
            const uint8_t strip = silhouette.strips[s];
            strips |= unsigned{first_cell(strip) <= cell && cell <= last_cell(strip)} << s;
        }
        if (strips != 0) {
            cells += static_cast<int>(std::bit_width(strips)) - std::countr_zero(strips) -
                     std::popcount(strips);
            gaps += std::popcount(strips & ~(strips << 1)) - 1;
        }
    }
    const bool in_rows = silhouette.form == kInRows;
    const double share = static_cast<double>(cells) / (kCells * kCells);
    notches[in_rows].area += width * height * share;
    notches[in_rows].depth += (in_rows ? width : height) / kCells * gaps;
    return width * height * (share_of_cover(silhouette) + share);
}

template <int D>
void add_to_summary(const hc_config &config, const Inner<D> &inner, hc_summary &summary) {
    // Exact entries may stand for an infinite coordinate by the largest float.
    const double largest = (config.features & HC_FEATURE_EXACT_ENTRIES) != 0
                               ? std::numeric_limits<float>::max()
                               : kInfinity;
    hc_sums &sums = inner.level == 1 ? summary.leaves : summary.inner;
    for (int slot = 0; slot < inner.count; slot++) {
        const Cover<D> cover = inner.child_cover(slot);
        const double width = cover.box[1] - cover.box[0];
        const double height = cover.box[3] - cover.box[2];
        const double least = std::min(cover.box[0], cover.box[2]);
        const double greatest = std::max(cover.box[1], cover.box[3]);
        const bool is_far = std::max(cover.box[0], cover.box[2]) >= largest ||
                            std::min(cover.box[1], cover.box[3]) <= -largest;
        if ((cover.kinds & kOrdinaryBit) == 0 || is_far)
            continue;
        if (std::max(-least, greatest) >= largest || !std::isfinite(sums.area + width * height) ||
            !std::isfinite(sums.width + width) || !std::isfinite(sums.height + height)) {
            sums.unbounded++;
            continue;
        }
        sums.pages++;
        sums.area += add_silhouette(inner.child_silhouette(slot), width, height, summary.notches);
        sums.width += width;
        sums.height += height;
        for (int c = 0; c < 4 && inner.level == 1; c += 2) {
            summary.extent[c] = std::min(summary.extent[c], cover.box[c]);
            summary.extent[c + 1] = std::max(summary.extent[c + 1], cover.box[c + 1]);
        }
    }
}

// The leaves' sums, less what is left of the notches for this window. Their widths vary, so they
// close gradually.
inline hc_sums bridged_leaves(const hc_summary &summary, double width, double height) {
    hc_sums sums = summary.leaves;
    for (ptrdiff_t axis = 0; axis < 2; axis++) {
        const hc_notches &notches = summary.notches[axis];
        const double side = (axis == 0 ? width : height) *
                            (summary.extent[2 * axis + 1] - summary.extent[2 * axis]);
        const double left = notches.area * std::exp(-side * notches.depth / notches.area);
        sums.area -= left > 0 ? left : 0;
    }
    return sums;
}

// Area + width * Ly + height * Lx + N * width * height, in an extent scaled to the unit square.
inline double expected_pages(const hc_summary &summary, const hc_sums &sums, double width,
                             double height) {
    const double extent_width = summary.extent[1] - summary.extent[0];
    const double extent_height = summary.extent[3] - summary.extent[2];
    // On an axis that the window spans, or on which the data is flat, it meets every page.
    const bool all_x = width >= 1 || !(extent_width > 0);
    const bool all_y = height >= 1 || !(extent_height > 0);
    const double widths = sums.width / extent_width;
    const double heights = sums.height / extent_height;
    double pages = sums.pages;
    if (!all_x && !all_y) {
        pages = sums.area / extent_width / extent_height + width * heights + height * widths +
                sums.pages * width * height;
    } else if (!all_x) {
        pages = widths + sums.pages * width;
    } else if (!all_y) {
        pages = heights + sums.pages * height;
    }
    return sums.unbounded + (pages < sums.pages ? pages : sums.pages);
}

} // namespace hilbert
