// Keys of two-dimensional boxes. src/KEYS.md gives the layout.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/curve/state_table.h"
#include "core/ordinal.h"
#include "hilbert_core.h"

namespace hilbert {

// The rank of a quadrant of the plane, in the order of Hilbert's curve: --, -+, ++, +-.
constexpr unsigned quadrant_rank(bool x_negative, bool y_negative) {
    return unsigned{!x_negative} << 1 | unsigned{x_negative != y_negative};
}

// The inverse of quadrant_rank, for axis 0 (x) or 1 (y).
constexpr bool is_negative_in(unsigned quadrant, int axis) {
    return axis == 0 ? quadrant < 2 : quadrant == 0 || quadrant == 3;
}

// assign_keys for order.dims == 2.
void assign_plane_keys(const hc_order &order, hc_position *rows, size_t count);

// The same for mapping h4cd or h4xy, on any curve: order.curve is ignored.
void assign_plane_keys(const hc_order &order, Curve<4> curve, hc_position *rows, size_t count);

} // namespace hilbert
