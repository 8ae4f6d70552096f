#include "hilbert_core.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

namespace {

// The two sides of a box on one axis.
using Sides = double __attribute__((vector_size(2 * sizeof(double))));

Sides sides_at(const double *coordinates) {
    Sides sides;
    std::memcpy(&sides, coordinates, sizeof sides);
    return sides;
}

[[gnu::always_inline]] inline uint32_t boxes_within(ptrdiff_t coordinates, const double *boxes,
                                                    int count, const double *low,
                                                    const double *high) {
    decltype(Sides{} < Sides{}) found = {};
    for (ptrdiff_t i = count - 1; i >= 0; i--) {
        decltype(found) within = {-1, -1};
        for (ptrdiff_t c = 0; c < coordinates; c += 2) {
            const Sides sides = sides_at(boxes + i * coordinates + c);
            within &= (sides >= sides_at(low + c)) & (sides <= sides_at(high + c));
        }
        found = found + found - within;
    }
    return static_cast<uint32_t>(found[0] & found[1]);
}

} // namespace

uint32_t hc_boxes_within(int dims, const double *boxes, int count, const double *low,
                         const double *high) {
    return dims == 2   ? boxes_within(4, boxes, count, low, high)
           : dims == 3 ? boxes_within(6, boxes, count, low, high)
                       : boxes_within(ptrdiff_t{2} * dims, boxes, count, low, high);
}

void hc_cover_bounds(int dims, const hc_query *query, double *low, double *high) {
    for (int c = 0; c < 2 * dims; c += 2) {
        low[c] = -std::numeric_limits<double>::infinity();
        high[c] = std::min(query->high[c], query->high[c + 1]);
        low[c + 1] = std::max(query->low[c], query->low[c + 1]);
        high[c + 1] = std::numeric_limits<double>::infinity();
    }
}

void hc_boxes_cover(int dims, const double *boxes, int count, double *cover) {
    const ptrdiff_t coordinates = ptrdiff_t{2} * dims;
    std::fill_n(cover, coordinates, std::numeric_limits<double>::quiet_NaN());
    for (const double *box = boxes; box < boxes + count * coordinates; box += coordinates) {
        for (ptrdiff_t c = 0; c < coordinates && !std::isnan(box[0]); c += 2) {
            cover[c] = cover[c] < box[c] ? cover[c] : box[c];
            cover[c + 1] = cover[c + 1] > box[c + 1] ? cover[c + 1] : box[c + 1];
        }
    }
}
