// Keys of boxes in more than two dimensions. src/KEYS.md gives the layout.
#pragma once

#include <cstddef>

#include "hilbert_core.h"

namespace hilbert {

// assign_keys for order.dims from 3 to HC_MAX_DIMS.
void assign_space_keys(const hc_order &order, hc_position *rows, size_t count);
// The same for fitted boxes. Where an axis is free, the longest side is one more coordinate.
void assign_sized_keys(const hc_order &order, hc_position *rows, size_t count);

} // namespace hilbert
