// The Hilbert index on an integer grid.
//
// Where axes differ in bits this is the compact index of Hamilton and Rau-Chaplin: cells keep the
// order that they have in the enclosing cube, and are numbered without gaps. On levels above an
// axis's own, its coordinate bit is always zero and the key spends no bit on it.
#pragma once

#include <cstdint>

#include "core/curve/grid_key.h"

namespace hilbert {

GridKey encode_cell(const hc_grid &grid, const uint32_t *coordinates);
void decode_cell(const hc_grid &grid, const GridKey &key, uint32_t *coordinates);

// Lawder and King's calculate_next_match.
bool next_match(const hc_grid &grid, const hc_grid_region &region, GridKey &key);

} // namespace hilbert
