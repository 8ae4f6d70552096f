#include "hilbert_core.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/page/kernels.h"

uint32_t hc_boxes_within(int dims, const double *boxes, int count, const double *low,
                         const double *high) {
    return dims == 2   ? hilbert::active_kernels->rectangles_within(boxes, count, low, high)
           : dims == 3 ? hilbert::active_kernels->cuboids_within(boxes, count, low, high)
                       : hilbert::boxes_within(dims, boxes, count, low, high);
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
