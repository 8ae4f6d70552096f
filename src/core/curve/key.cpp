#include "core/curve/key.h"

#include <algorithm>
#include <cstring>

#include "core/curve/fitting.h"
#include "core/curve/plane_key.h"
#include "core/curve/row.h"
#include "core/curve/space_key.h"

namespace hilbert {
namespace {

void assign_keys_from_zero(const hc_order &order, hc_position *rows, size_t count) {
    if (order.dims == 2)
        assign_plane_keys(order, rows, count);
    else if (order.fitting != HC_PLAIN)
        assign_sized_keys(order, rows, count);
    else
        assign_space_keys(order, rows, count);
}

} // namespace

void assign_keys(const hc_order &order, hc_position *rows, size_t count) {
    const bool is_plain = order.fitting == HC_PLAIN;
    if (is_plain &&
        std::all_of(order.origin, order.origin + order.dims, [](double x) { return x == 0; })) {
        assign_keys_from_zero(order, rows, count);
        return;
    }
    constexpr size_t kBatch = 16;
    hc_order rest; // its segments are neither copied nor read
    std::memcpy(&rest, &order, offsetof(hc_order, segments));
    rest.segment_count = 0;
    if (!is_plain)
        std::fill_n(rest.scale, HC_MAX_DIMS, 0);
    hc_entry storage[kBatch];
    hc_position *const moved = &storage[0].position;
    for (size_t first = 0; first < count; first += kBatch) {
        const size_t size = std::min(kBatch, count - first);
        for (size_t i = 0; i < size; i++) {
            const hc_position *row = row_at(rows, order.dims, first + i);
            hc_position *copy = row_at(moved, order.dims, i);
            *copy = *row;
            auto *box = reinterpret_cast<double *>(copy + 1);
            for (int c = 0; is_plain && c < 2 * order.dims; c++)
                box[c] = box_of(row)[c] - order.origin[c / 2];
            if (!is_plain)
                fit_box(order, box_of(row), box);
        }
        assign_keys_from_zero(rest, moved, size);
        for (size_t i = 0; i < size; i++)
            *row_at(rows, order.dims, first + i) = *row_at(moved, order.dims, i);
    }
}

void assign_empty_key(const hc_order &order, hc_position &row) {
    assign_keys(order, &row, 1);
    set_key(row, under_head(kHeadEmpty, key_of(row)));
}

} // namespace hilbert
