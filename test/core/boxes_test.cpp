// The arrays of boxes that a tree in memory is made of, against a coordinate-by-coordinate model.
#include "hilbert_core.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include <gtest/gtest.h>

namespace {

constexpr int most_boxes = 32;

// Coordinates on a small grid, so that ties abound. One box in eight is NaNs.
std::vector<double> some_boxes(std::mt19937 &random, int dims, int count) {
    std::vector<double> boxes;
    for (int i = 0; i < count; i++) {
        const bool is_absent = random() % 8 == 0;
        for (int axis = 0; axis < dims; axis++) {
            const double low = is_absent ? NAN : static_cast<double>(random() % 5);
            boxes.insert(boxes.end(), {low, low + static_cast<double>(random() % 3)});
        }
    }
    return boxes;
}

hc_query some_query(std::mt19937 &random, int dims) {
    hc_query query;
    hc_query_begin(dims, &query);
    for (int bounds = 0; bounds < 3; bounds++) {
        double *side = random() % 2 == 0 ? query.low : query.high;
        side[random() % (size_t{2} * dims)] = static_cast<double>(random() % 6);
    }
    return query;
}

uint32_t model_within(int dims, const std::vector<double> &boxes, const hc_query &query) {
    const size_t coordinates = size_t{2} * dims;
    uint32_t found = 0;
    for (size_t i = 0; i < boxes.size() / coordinates; i++) {
        bool is_within = true;
        for (size_t c = 0; c < coordinates; c++) {
            const double value = boxes[i * coordinates + c];
            is_within = is_within && value >= query.low[c] && value <= query.high[c];
        }
        found |= static_cast<uint32_t>(is_within) << i;
    }
    return found;
}

TEST(Boxes, AreFoundAsByTheModelAndNeverHiddenByTheirCover) {
    std::mt19937 random(20);
    int matches = 0, covers_refused = 0;
    for (int trial = 0; trial < 20000; trial++) {
        const int dims = 1 + trial % HC_MAX_DIMS;
        hc_select_kernels(trial / HC_MAX_DIMS % 2 != 0);
        const int count = static_cast<int>(random() % (most_boxes + 1));
        const auto boxes = some_boxes(random, dims, count);
        const hc_query query = some_query(random, dims);
        const uint32_t found = hc_boxes_within(dims, boxes.data(), count, query.low, query.high);
        ASSERT_EQ(found, model_within(dims, boxes, query));

        double cover[HC_MAX_COORDINATES], low[HC_MAX_COORDINATES], high[HC_MAX_COORDINATES];
        hc_boxes_cover(dims, boxes.data(), count, cover);
        hc_cover_bounds(dims, &query, low, high);
        const bool is_opened = hc_boxes_within(dims, cover, 1, low, high) != 0;
        ASSERT_TRUE(is_opened || found == 0);
        matches += found != 0;
        covers_refused += !is_opened;
    }
    hc_select_kernels(true);
    EXPECT_GT(matches, 5000);
    EXPECT_GT(covers_refused, 500);
}

TEST(Boxes, ACoverIsTheLeastBoxRoundThoseThatAreNotNaNs) {
    const double boxes[] = {NAN, NAN, NAN, NAN, 1, 2, -INFINITY, 5, NAN, NAN, NAN, NAN, 0, 1, 6, 7};
    std::vector<double> cover(4);
    hc_boxes_cover(2, boxes, 4, cover.data());
    EXPECT_EQ(cover, (std::vector<double>{0, 2, -INFINITY, 7}));
    hc_boxes_cover(2, boxes, 1, cover.data());
    EXPECT_TRUE(std::all_of(cover.begin(), cover.end(), [](double c) { return std::isnan(c); }));
}

} // namespace
