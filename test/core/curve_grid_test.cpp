// The Hilbert index on a grid, against brute force.

#include <gtest/gtest.h>

#include <algorithm>
#include <memory>
#include <random>

#include "core/curve/grid_key.h"

namespace {

using namespace hilbert;

using Cell = std::vector<uint32_t>;
using Random = std::mt19937_64;
using Ranges = std::vector<std::pair<GridKey, GridKey>>;

hc_grid grid_of(const std::vector<int> &bits) {
    hc_grid grid{static_cast<int32_t>(bits.size()), {}};
    std::ranges::copy(bits, grid.bits);
    return grid;
}

GridKey encode(const hc_grid &grid, const Cell &cell) {
    GridKey key;
    hc_grid_encode(&grid, cell.data(), &key);
    return key;
}

Cell decode(const hc_grid &grid, const GridKey &key) {
    Cell cell(grid.dims);
    hc_grid_decode(&grid, &key, cell.data());
    return cell;
}

std::string text_of(const GridKey &key) {
    char text[HC_GRID_KEY_TEXT];
    hc_grid_key_format(&key, text);
    return text;
}

bool holds(const hc_grid_region &region, const Cell &cell) {
    for (size_t axis = 0; axis < cell.size(); axis++)
        if (cell[axis] < region.low[axis] || cell[axis] > region.high[axis])
            return false;
    return true;
}

Cell random_cell(Random &random, const hc_grid &grid) {
    Cell cell;
    for (int axis = 0; axis < grid.dims; axis++)
        cell.push_back(static_cast<uint32_t>(random() >> (64 - grid.bits[axis])));
    return cell;
}

hc_grid_region random_region(Random &random, const hc_grid &grid) {
    hc_grid_region region{};
    Cell a = random_cell(random, grid), b = random_cell(random, grid);
    for (int axis = 0; axis < grid.dims; axis++)
        std::tie(region.low[axis], region.high[axis]) = std::minmax(a[axis], b[axis]);
    return region;
}

Ranges ranges_of(const hc_grid &grid, const hc_grid_region &region, int max_ranges) {
    std::unique_ptr<char[]> workspace(
        new char[hc_grid_ranges_workspace(&grid, &region, max_ranges)]);
    hc_grid_ranges_begin(workspace.get(), &grid, &region, max_ranges);
    while (!hc_grid_ranges_search(workspace.get())) {
    }
    Ranges ranges;
    for (GridKey first, last; hc_grid_ranges_next(workspace.get(), &first, &last);)
        ranges.emplace_back(first, last);
    return ranges;
}

const std::vector<std::vector<int>> kSmallGrids = {
    {1},       {7},       {5, 5},       {1, 6},       {6, 3},          {3, 3, 3},
    {4, 1, 3}, {1, 2, 5}, {2, 2, 2, 2}, {3, 1, 2, 4}, {2, 2, 2, 2, 2}, {1, 2, 1, 1, 3, 1, 1, 1, 1}};

TEST(CurveGrid, ThePapersExamplesHold) {
    hc_grid grid = grid_of({3, 3});
    EXPECT_EQ(text_of(encode(grid, {6, 4})), "46");
    hc_grid_region region{{2, 0}, {4, 2}};
    GridKey key{{14}};
    ASSERT_TRUE(hc_grid_next_match(&grid, &region, &key));
    EXPECT_EQ(text_of(key), "54");
}

TEST(CurveGrid, ConsecutiveKeysAreNeighboursInEveryDimension) {
    Random random(1);
    for (int dims = 1; dims <= HC_GRID_MAX_DIMS; dims++) {
        for (int bits : {1, 2, 3, 13, 32}) {
            hc_grid grid = grid_of(std::vector<int>(dims, bits));
            for (int i = 0; i < 100; i++) {
                // Trailing zeros make the step cross the boundary of a large node.
                GridKey key = encode(grid, random_cell(random, grid));
                for (int bit = static_cast<int>(random() % (dims * bits)); bit-- > 0;)
                    key.word[bit / 64] &= ~(uint64_t{1} << bit % 64);
                if (is_zero(key))
                    continue;
                Cell to = decode(grid, key), from = decode(grid, subtract(key, {{1}}));
                int64_t distance = 0;
                for (int axis = 0; axis < dims; axis++)
                    distance += std::abs(int64_t{to[axis]} - from[axis]);
                ASSERT_EQ(distance, 1) << dims << " dimensions, " << bits << " bits";
            }
        }
    }
}

TEST(CurveGrid, TheCompactIndexNumbersCellsInTheCubesOrder) {
    for (const auto &bits : kSmallGrids) {
        hc_grid grid = grid_of(bits);
        hc_grid cube = grid_of(std::vector<int>(bits.size(), std::ranges::max(bits)));
        GridKey previous{};
        for (uint64_t rank = 0; rank < uint64_t{1} << key_bits(grid); rank++) {
            Cell cell = decode(grid, {{rank}});
            for (int axis = 0; axis < grid.dims; axis++)
                ASSERT_LT(cell[axis], 1u << bits[axis]);
            ASSERT_EQ(encode(grid, cell).word[0], rank);
            GridKey in_cube = encode(cube, cell);
            ASSERT_TRUE(rank == 0 || is_less(previous, in_cube));
            previous = in_cube;
        }
    }
}

TEST(CurveGrid, WideKeysRoundTripThroughTextAndMatchThemselves) {
    Random random(2);
    for (int i = 0; i < 1000; i++) {
        std::vector<int> bits(1 + i % HC_GRID_MAX_DIMS);
        for (int &count : bits)
            count = i % 3 == 0 ? 32 : 1 + static_cast<int>(random() % 32);
        hc_grid grid = grid_of(bits);
        Cell cell = random_cell(random, grid);
        std::string text = text_of(encode(grid, cell));
        GridKey key;
        ASSERT_EQ(hc_grid_key_parse(&grid, text.c_str(), &key), HC_GRID_KEY_OK);
        ASSERT_EQ(decode(grid, key), cell);

        hc_grid_region region{};
        std::ranges::copy(cell, region.low);
        std::ranges::copy(cell, region.high);
        key = {};
        ASSERT_TRUE(hc_grid_next_match(&grid, &region, &key));
        ASSERT_EQ(text_of(key), text);
    }
}

TEST(CurveGrid, ParsingSortsOutBadKeys) {
    hc_grid small = grid_of({3, 3}), widest = grid_of(std::vector<int>(16, 32));
    auto status = [](const hc_grid &grid, const std::string &text) {
        GridKey key;
        return hc_grid_key_parse(&grid, text.c_str(), &key);
    };
    for (const char *text : {"0", "63", "63.000", "-0.0"})
        EXPECT_EQ(status(small, text), HC_GRID_KEY_OK) << text;
    for (const char *text : {"", "NaN", "Infinity", "-Infinity", "1.5", "1.001"})
        EXPECT_EQ(status(small, text), HC_GRID_KEY_NOT_INTEGER) << text;
    EXPECT_EQ(status(small, "64"), HC_GRID_KEY_END);
    EXPECT_EQ(status(small, "65"), HC_GRID_KEY_OUT_OF_RANGE);
    EXPECT_EQ(status(small, "-1"), HC_GRID_KEY_OUT_OF_RANGE);

    std::string last = text_of(subtract({}, {{1}}));
    EXPECT_EQ(last.size() + 1, size_t{HC_GRID_KEY_TEXT});
    EXPECT_EQ(status(widest, last), HC_GRID_KEY_OK);
    last.back()++;
    EXPECT_EQ(status(widest, last), HC_GRID_KEY_END);
    EXPECT_EQ(status(small, last), HC_GRID_KEY_OUT_OF_RANGE);
    last.back()++;
    EXPECT_EQ(status(widest, last), HC_GRID_KEY_OUT_OF_RANGE);
    EXPECT_EQ(status(widest, "1" + std::string(2000, '0')), HC_GRID_KEY_OUT_OF_RANGE);
}

TEST(CurveGrid, NextMatchAgreesWithAScan) {
    Random random(3);
    for (const auto &bits : kSmallGrids) {
        hc_grid grid = grid_of(bits);
        for (int i = 0; i < 8; i++) {
            hc_grid_region region = random_region(random, grid);
            int64_t expected = -1;
            for (uint64_t rank = uint64_t{1} << key_bits(grid); rank-- > 0;) {
                GridKey key{{rank}};
                if (holds(region, decode(grid, key)))
                    expected = static_cast<int64_t>(rank);
                bool found = hc_grid_next_match(&grid, &region, &key);
                ASSERT_EQ(found ? static_cast<int64_t>(key.word[0]) : -1, expected);
            }
        }
    }
}

TEST(CurveGrid, RangesKeepExactlyTheWidestGaps) {
    Random random(4);
    for (const auto &bits : kSmallGrids) {
        hc_grid grid = grid_of(bits);
        for (int i = 0; i < 12; i++) {
            hc_grid_region region = random_region(random, grid);
            std::vector<uint64_t> matches, gaps;
            for (uint64_t rank = 0; rank < uint64_t{1} << key_bits(grid); rank++) {
                if (!holds(region, decode(grid, {{rank}})))
                    continue;
                if (!matches.empty() && rank > matches.back() + 1)
                    gaps.push_back(rank - matches.back() - 1);
                matches.push_back(rank);
            }
            std::ranges::sort(gaps, std::greater());

            for (int max_ranges : {HC_GRID_MAX_RANGES, 17, 5, 2, 1}) {
                gaps.resize(std::min<size_t>(gaps.size(), max_ranges - 1));
                Ranges ranges = ranges_of(grid, region, max_ranges);
                ASSERT_EQ(ranges.front().first.word[0], matches.front());
                ASSERT_EQ(ranges.back().second.word[0], matches.back());
                std::vector<uint64_t> kept;
                for (size_t k = 1; k < ranges.size(); k++) {
                    uint64_t before = ranges[k - 1].second.word[0], after = ranges[k].first.word[0];
                    ASSERT_LE(ranges[k - 1].first.word[0], before);
                    ASSERT_EQ(*std::ranges::upper_bound(matches, before), after);
                    kept.push_back(after - before - 1);
                }
                std::ranges::sort(kept, std::greater());
                ASSERT_EQ(kept, gaps);
            }
        }
    }
}

TEST(CurveGrid, RangesCoverRegionsWithTooManyRunsToList) {
    Random random(5);
    for (int dims : {2, 3, 16}) {
        hc_grid grid = grid_of(std::vector<int>(dims, 32));
        // All but a skin of one cell, whose gaps are all narrow, exhausts the search's budget.
        hc_grid_region skinned{};
        std::fill_n(skinned.low, dims, 1);
        std::fill_n(skinned.high, dims, UINT32_MAX - 1);
        for (const hc_grid_region &region : {random_region(random, grid), skinned}) {
            Ranges ranges = ranges_of(grid, region, 200);
            ASSERT_EQ(ranges.size(), 200u);
            GridKey key{};
            for (const auto &[first, last] : ranges) {
                ASSERT_TRUE(hc_grid_next_match(&grid, &region, &key));
                ASSERT_EQ(text_of(key), text_of(first));
                ASSERT_FALSE(is_less(last, first));
                ASSERT_TRUE(holds(region, decode(grid, last)));
                key = last;
                multiply_add(key, 1, 1);
                ASSERT_FALSE(holds(region, decode(grid, key)));
            }
            EXPECT_FALSE(hc_grid_next_match(&grid, &region, &key));
        }

        hc_grid_region whole{};
        std::fill_n(whole.high, dims, UINT32_MAX);
        Ranges ranges = ranges_of(grid, whole, 200);
        ASSERT_EQ(ranges.size(), 1u);
        EXPECT_TRUE(is_zero(ranges[0].first));
        EXPECT_EQ(highest_difference(ranges[0].second, {}), 32 * dims - 1);
    }
}

} // namespace
