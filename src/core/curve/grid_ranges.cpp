#include "core/curve/grid_ranges.h"

#include <algorithm>

#include "core/curve/grid_cursor.h"

namespace hilbert {
namespace {

constexpr int kStepsPerCall = 256;

constexpr auto fewer_misses = [](const auto &a, const auto &b) {
    return is_less(a.misses, b.misses);
};
constexpr auto more_misses = [](const auto &a, const auto &b) {
    return is_less(b.misses, a.misses);
};
constexpr auto later = [](const auto &a, const auto &b) { return is_less(b.first, a.first); };

} // namespace

GridRanges::Limits GridRanges::limits(const hc_grid &grid, const hc_grid_region &region,
                                      int max_ranges) {
    size_t cells = 1; // saturates
    for (int axis = 0; axis < grid.dims; axis++)
        cells = static_cast<size_t>(std::min(
            cells * (uint64_t{region.high[axis]} - region.low[axis] + 1), uint64_t{1} << 24));

    // A split costs time in proportion to the key's bits and adds at most one piece. Depth first,
    // the stack grows by at most one piece per bit.
    size_t bits = static_cast<size_t>(std::max(key_bits(grid), 1));
    size_t gaps = static_cast<size_t>(max_ranges) - 1;
    size_t splits = 3 * gaps + std::min<size_t>(1 << 15, (1 << 22) / bits);
    return {std::min(gaps, cells), splits, std::min(1 + splits + bits, cells)};
}

size_t GridRanges::workspace(const hc_grid &grid, const hc_grid_region &region, int max_ranges) {
    Limits sizes = limits(grid, region, max_ranges);
    return sizeof(GridRanges) + (sizes.gaps + sizes.pieces) * sizeof(Span);
}

GridRanges::GridRanges(const hc_grid &grid, const hc_grid_region &region, int max_ranges)
    : grid_(grid), region_(region), limits_(limits(grid, region, max_ranges)),
      gaps_(reinterpret_cast<Span *>(this + 1)), pieces_(gaps_ + limits_.gaps) {
    GridCursor root(grid_, region_);
    first_ = root.first_match();
    last_ = root.last_match();
    add_piece(root, first_, last_);
}

// Whether a gap this wide would be kept.
bool GridRanges::is_wanted(const GridKey &width) const {
    if (gap_count_ < limits_.gaps)
        return !is_zero(width);
    return gap_count_ > 0 && is_less(gaps_[0].misses, width);
}

bool GridRanges::is_searched() const {
    if (piece_count_ == 0)
        return true;
    return splits_ < limits_.splits ? !is_wanted(pieces_[0].misses) : gap_count_ == limits_.gaps;
}

void GridRanges::add_piece(const GridCursor &block, const GridKey &first, const GridKey &last) {
    GridKey misses = subtract(subtract(last, first), subtract(block.matches(), {{1}}));
    if (!is_wanted(misses))
        return;
    pieces_[piece_count_++] = {first, last, misses};
    if (splits_ < limits_.splits)
        std::push_heap(pieces_, pieces_ + piece_count_, fewer_misses);
}

void GridRanges::add_gap(const GridKey &before, const GridKey &after) {
    GridKey width = subtract(after, before, true);
    if (!is_wanted(width))
        return;
    if (gap_count_ == limits_.gaps)
        std::pop_heap(gaps_, gaps_ + gap_count_--, more_misses);
    gaps_[gap_count_++] = {before, after, width};
    std::push_heap(gaps_, gaps_ + gap_count_, more_misses);
}

void GridRanges::split_next_piece() {
    if (splits_ < limits_.splits)
        std::pop_heap(pieces_, pieces_ + piece_count_, fewer_misses);
    Span piece = pieces_[--piece_count_];
    splits_++;

    GridCursor lower(grid_, region_);
    for (int fork = highest_difference(piece.first, piece.last); lower.open_bits() - 1 > fork;)
        lower.take(bit_at(piece.first, lower.open_bits() - 1));
    GridCursor upper = lower;
    lower.take(0);
    upper.take(1);

    GridKey before = lower.last_match(), after = upper.first_match();
    add_gap(before, after);
    add_piece(lower, piece.first, before);
    add_piece(upper, after, piece.last);
}

bool GridRanges::search() {
    for (int step = 0; step < kStepsPerCall; step++) {
        if (!is_searched()) {
            split_next_piece();
            continue;
        }
        piece_count_ = 0;
        if (ordered_gaps_ == gap_count_)
            return true;
        std::push_heap(gaps_, gaps_ + ++ordered_gaps_, later);
    }
    return false;
}

bool GridRanges::next(GridKey &first, GridKey &last) {
    if (exhausted_)
        return false;
    first = first_;
    if (gap_count_ == 0) {
        last = last_;
        exhausted_ = true;
        return true;
    }
    last = gaps_[0].first;
    first_ = gaps_[0].last;
    std::pop_heap(gaps_, gaps_ + gap_count_--, later);
    return true;
}

} // namespace hilbert
