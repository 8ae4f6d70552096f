// The runs of keys in a region of the grid, joined across all but the widest gaps.
//
// A region can have more runs than could ever be listed, so the widest gaps are found by branch and
// bound. A piece is a block of keys trimmed to its first and last match. The number of keys in it
// that do not match bounds every gap in it. The piece with the highest bound is halved, which shows
// one gap, until no piece can hold a gap wider than those kept.
//
// That bound is weak for a region with very many gaps that are all narrow, so the search has a
// budget. Once it is spent, the search goes depth first and only until it has enough gaps. The
// result still covers the region, and each range still starts and ends on a match.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/curve/grid_key.h"

namespace hilbert {

class GridCursor;

// Lives at the start of its workspace, and keeps its arrays in the rest.
class GridRanges {
public:
    static size_t workspace(const hc_grid &grid, const hc_grid_region &region, int max_ranges);

    GridRanges(const hc_grid &grid, const hc_grid_region &region, int max_ranges);

    // Does a bounded amount of work. Returns true once next() may be called.
    bool search();

    // The ranges in ascending order.
    bool next(GridKey &first, GridKey &last);

private:
    // A piece or a gap: two matches, and how many keys between them do not match.
    struct Span {
        GridKey first, last, misses;
    };

    struct Limits {
        size_t gaps, splits, pieces;
    };

    static Limits limits(const hc_grid &grid, const hc_grid_region &region, int max_ranges);

    bool is_wanted(const GridKey &width) const;
    bool is_searched() const;
    void add_piece(const GridCursor &block, const GridKey &first, const GridKey &last);
    void add_gap(const GridKey &before, const GridKey &after);
    void split_next_piece();

    hc_grid grid_;
    hc_grid_region region_;
    Limits limits_;
    Span *gaps_;   // a heap: the narrowest first while searching, and the lowest first afterwards
    Span *pieces_; // a heap with the most misses first, and a stack once the budget is spent
    size_t gap_count_ = 0, piece_count_ = 0, splits_ = 0;
    size_t ordered_gaps_ = 0; // how many gaps the second heap has taken in
    GridKey first_, last_;    // of the ranges not yet returned
    bool exhausted_ = false;
};

} // namespace hilbert
