// The curves' definitions and state tables against the properties in the paper.

#include <gtest/gtest.h>

#include "../tools/curve_search_generate.h"
#include "core/curve/tables.h"

namespace {

using namespace hilbert;
using namespace curve_search;

struct Entry {
    const Definition<4> &definition;
    hc_mapping mapping;
    hc_curve curve;
    int states;
};

const Entry kEntries[] = {{kHaverkort, HC_H4CD, HC_HAVERKORT, 192},
                          {kAlber, HC_H4CD, HC_ALBER, 192},
                          {kAlberRotated, HC_H4CD, HC_ALBER_ROTATED, 192},
                          {kMoore, HC_H4CD, HC_MOORE, 32},
                          {kHaverkortXy, HC_H4XY, HC_HAVERKORT, 192}};

template <int Dims>
std::array<int, Dims> cell_at(const StateTable<Dims> &table, int state, int levels, int rank) {
    std::array<int, Dims> point{};
    for (int level = levels - 1; level >= 0; level--) {
        int cell = table.cell[state][rank >> Dims * level & (table.kCells - 1)];
        for (int axis = 0; axis < Dims; axis++)
            point[axis] = point[axis] * 2 + (cell >> (Dims - 1 - axis) & 1);
        state = table.next[state][cell];
    }
    return point;
}

template <int Dims>
void expect_corners_and_unit_steps(const StateTable<Dims> &table) {
    constexpr int kLevels = 4, kCount = 1 << Dims * kLevels;
    for (int state = 0; state < table.states; state++)
        for (int rank : {0, kCount - 1})
            for (int coordinate : cell_at(table, state, kLevels, rank))
                ASSERT_TRUE(coordinate == 0 || coordinate == (1 << kLevels) - 1);

    for (int rank = 1; rank < kCount; rank++) {
        auto from = cell_at(table, 0, kLevels, rank - 1), to = cell_at(table, 0, kLevels, rank);
        int distance = 0;
        for (int axis = 0; axis < Dims; axis++)
            distance += std::abs(from[axis] - to[axis]);
        ASSERT_EQ(distance, 1) << "rank " << rank;
    }
}

TEST(CurveDefinition, EveryCurveHasProperties21And22) {
    for (const Entry &entry : kEntries) {
        EXPECT_TRUE(is_self_similar(entry.definition));
        EXPECT_TRUE(ends_in_corners(entry.definition));
        EXPECT_TRUE(is_continuous(entry.definition));
        const StateTable<4> &table = box_curve(entry.mapping, entry.curve).states;
        EXPECT_EQ(table.states, entry.states);
        expect_corners_and_unit_steps(table);
    }
    EXPECT_TRUE(is_self_similar(kHilbert) && ends_in_corners(kHilbert) && is_continuous(kHilbert));
    expect_corners_and_unit_steps(plane_curve(HC_H2).states);
}

TEST(CurveDefinition, TheChecksRejectFaultyCurves) {
    EXPECT_FALSE(is_continuous(kZOrder));
    Definition<4> curve = kHaverkort;
    std::swap(curve.permutation[0][0], curve.permutation[0][5]);
    EXPECT_FALSE(is_self_similar(curve));
    EXPECT_FALSE(ends_in_corners(curve));
}

TEST(CurveDefinition, OnlyTheHaverkortCurvesHaveProperty23) {
    for (const Entry &entry : kEntries)
        for (hc_mapping mapping : {HC_H4CD, HC_H4XY})
            EXPECT_EQ(match_orders(entry.definition, mapping),
                      entry.curve == HC_HAVERKORT && entry.mapping == mapping);
}

TEST(CurveDefinition, RotatedAlberHasThePublishedTopLevelOrder) {
    const uint8_t published[16] = {0b0000, 0b1000, 0b1100, 0b0100, 0b0110, 0b1110, 0b1010, 0b0010,
                                   0b0011, 0b1011, 0b1111, 0b0111, 0b0101, 0b1101, 0b1001, 0b0001};
    EXPECT_TRUE(std::ranges::equal(kAlberRotated.top, published));
}

TEST(CurveDefinition, EachLevelIsTheFirstOrthantOfTheNext) {
    for (const Entry &entry : kEntries) {
        const StateTable<4> &table = box_curve(entry.mapping, entry.curve).states;
        EXPECT_EQ(table.start_state(kUnitLevel), 0);
        for (int level = 1; level <= kMaxLevel; level++) {
            ASSERT_EQ(table.digit[table.start_state(level)][0], 0);
            ASSERT_EQ(table.next[table.start_state(level)][0], table.start_state(level - 1));
        }
    }
}

TEST(CurveSearch, DrawsCurvesWithAllThreeProperties) {
    EXPECT_EQ(top_level_orders().size(), 2 * 1344u); // Hamiltonian cycles, in both directions
    std::mt19937_64 random(1);
    for (const Entry &entry : {kEntries[0], kEntries[4]}) {
        Generator generator(entry.mapping, std::to_array(entry.definition.top));
        for (int i = 0; i < 3; i++) {
            auto curve = generator.draw(random);
            ASSERT_TRUE(curve.has_value());
            EXPECT_TRUE(is_self_similar(*curve) && ends_in_corners(*curve) &&
                        is_continuous(*curve));
            EXPECT_TRUE(match_orders(*curve, entry.mapping));
        }
    }
    EXPECT_FALSE(Generator(HC_H4CD, std::to_array(kMoore.top)).draw(random).has_value());
}

} // namespace
