// A descent through the grid, one bit of the key at a time.
//
// The two halves of any aligned stretch of a Gray code differ on exactly one axis. So each bit of
// the key halves one axis, and choosing a bit at a time is Lawder and King's binary search within
// a node: dims steps rather than 2^dims.
#pragma once

#include <algorithm>
#include <cstdint>

#include "core/curve/butz.h"
#include "core/curve/grid_key.h"

namespace hilbert {

inline int grid_levels(const hc_grid &grid) {
    return *std::max_element(grid.bits, grid.bits + grid.dims);
}

// Stands on a block of keys with a common prefix, which is a box of cells that meets the region.
class GridCursor {
public:
    GridCursor(const hc_grid &grid, const hc_grid_region &region)
        : grid_(&grid), region_(&region), node_(ButzNode::root(grid.dims)),
          level_(grid_levels(grid) - 1), gray_bit_(grid.dims - 1), open_bits_(key_bits(grid)) {
        skip_absent_axes();
    }

    // How many bits of the key are still to choose.
    int open_bits() const { return open_bits_; }

    // Whether the half with this next bit meets the region. At least one of the two does.
    bool meets(unsigned bit) const {
        int axis = node_.axis_of_bit(gray_bit_);
        if (side(bit) == 0)
            return (on_low_ >> axis & region_->low[axis] >> level_ & 1) == 0;
        return (on_high_ >> axis & ~region_->high[axis] >> level_ & 1) == 0;
    }

    // That half must meet the region.
    void take(unsigned bit) {
        int axis = node_.axis_of_bit(gray_bit_);
        unsigned coordinate = side(bit);
        on_low_ &= ~(((region_->low[axis] >> level_ ^ coordinate) & 1) << axis);
        on_high_ &= ~(((region_->high[axis] >> level_ ^ coordinate) & 1) << axis);
        put_bits(prefix_, --open_bits_, 1, bit);
        if (open_bits_ > 0) {
            advance(bit);
            skip_absent_axes();
        }
    }

    GridKey first_match() const { return extreme(0); }
    GridKey last_match() const { return extreme(1); }

    // The number of the region's cells in the block.
    GridKey matches() const {
        GridKey count{{1}};
        for (int bit = 0; bit < node_.dims && open_bits_ > 0; bit++) {
            int axis = node_.axis_of_bit(bit);
            int open = std::min(grid_->bits[axis], bit <= gray_bit_ ? level_ + 1 : level_);
            uint64_t mask = (uint64_t{1} << open) - 1;
            uint64_t low = on_low_ >> axis & 1 ? region_->low[axis] & mask : 0;
            uint64_t high = on_high_ >> axis & 1 ? region_->high[axis] & mask : mask;
            multiply_add(count, high - low + 1, 0);
        }
        return count;
    }

private:
    // The coordinate bit of the half with this next bit.
    unsigned side(unsigned bit) const {
        return (bit ^ digit_ ^ node_.entry >> node_.axis_of_bit(gray_bit_)) & 1;
    }

    void advance(unsigned bit) {
        digit_ = digit_ << 1 | bit;
        if (gray_bit_-- == 0) {
            node_ = node_.child(digit_);
            digit_ = 0;
            gray_bit_ = node_.dims - 1;
            level_--;
        }
    }

    // side() is its own inverse, so side(0) is the bit that keeps a coordinate at zero.
    void skip_absent_axes() {
        while (grid_->bits[node_.axis_of_bit(gray_bit_)] <= level_)
            advance(side(0));
    }

    GridKey extreme(unsigned preferred) const {
        GridCursor cursor = *this;
        while (cursor.open_bits_ > 0)
            cursor.take(cursor.meets(preferred) ? preferred : preferred ^ 1);
        return cursor.prefix_;
    }

    const hc_grid *grid_;
    const hc_grid_region *region_;
    ButzNode node_;
    int level_;    // the coordinate bit that the node decides
    int gray_bit_; // the bit of the node's digit that comes next
    int open_bits_;
    uint32_t digit_ = 0;            // the node's digit so far
    uint32_t on_low_ = UINT32_MAX;  // the axes whose prefix is that of the region's low end
    uint32_t on_high_ = UINT32_MAX; // likewise for the high end
    GridKey prefix_{};
};

} // namespace hilbert
