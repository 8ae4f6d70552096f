#include "core/curve/grid.h"

#include "core/curve/grid_cursor.h"

namespace hilbert {
namespace {

// Moves to the child that lies in `cell`, and returns its digit.
uint32_t descend(ButzNode &node, uint32_t cell) {
    if (node.dims > kButzTableDims) {
        uint32_t digit = node.digit(cell);
        node = node.child(digit);
        return digit;
    }
    const ButzStep &step = butz_table(node.dims)[butz_state(node) ^ cell];
    node.rotation ^= step.change >> node.dims;
    node.entry ^= step.change & ((1u << node.dims) - 1);
    return step.digit;
}

// The level below which every axis has a bit.
int full_levels(const hc_grid &grid) {
    return *std::min_element(grid.bits, grid.bits + grid.dims);
}

} // namespace

GridKey encode_cell(const hc_grid &grid, const uint32_t *coordinates) {
    GridKey key{};
    ButzNode node = ButzNode::root(grid.dims);
    int position = key_bits(grid), full = full_levels(grid);
    for (int level = grid_levels(grid) - 1; level >= 0; level--) {
        uint32_t cell = 0;
        for (int axis = 0; axis < grid.dims; axis++)
            cell |= (coordinates[axis] >> level & 1) << axis;
        ButzNode parent = node;
        uint32_t digit = descend(node, cell);

        if (level < full) {
            position -= grid.dims;
            put_bits(key, position, grid.dims, digit);
            continue;
        }
        for (int bit = grid.dims - 1; bit >= 0; bit--)
            if (grid.bits[parent.axis_of_bit(bit)] > level)
                put_bits(key, --position, 1, digit >> bit & 1);
    }
    return key;
}

void decode_cell(const hc_grid &grid, const GridKey &key, uint32_t *coordinates) {
    std::fill_n(coordinates, grid.dims, 0);
    ButzNode node = ButzNode::root(grid.dims);
    int position = key_bits(grid), full = full_levels(grid);
    for (int level = grid_levels(grid) - 1; level >= 0; level--) {
        uint32_t digit = 0;
        if (level < full) {
            position -= grid.dims;
            digit = bits_at(key, position, grid.dims);
        } else {
            for (int bit = grid.dims - 1; bit >= 0; bit--) {
                int axis = node.axis_of_bit(bit);
                // An absent axis takes the bit that makes its coordinate zero.
                digit = digit << 1 | (grid.bits[axis] > level ? bit_at(key, --position)
                                                              : (digit ^ node.entry >> axis) & 1);
            }
        }

        uint32_t cell = node.cell(digit);
        for (int axis = 0; axis < grid.dims; axis++)
            coordinates[axis] |= (cell >> axis & 1) << level;
        descend(node, cell);
    }
}

bool next_match(const hc_grid &grid, const hc_grid_region &region, GridKey &key) {
    GridCursor cursor(grid, region);
    // The deepest block whose upper half meets the region and lies wholly after the key.
    GridCursor fallback = cursor;
    bool has_fallback = false;

    while (cursor.open_bits() > 0) {
        unsigned bit = bit_at(key, cursor.open_bits() - 1);
        if (bit == 0 && cursor.meets(1)) {
            fallback = cursor;
            has_fallback = true;
        }
        if (!cursor.meets(bit)) {
            if (!has_fallback)
                return false;
            fallback.take(1);
            key = fallback.first_match();
            return true;
        }
        cursor.take(bit);
    }
    return true;
}

} // namespace hilbert
