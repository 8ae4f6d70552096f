// The keys of boxes in more than two dimensions.

#include <gtest/gtest.h>

#include <map>

#include "curve_samples.h"
#include "hilbert_core.h"

namespace {

using namespace hilbert;
using namespace curve_test;

using Cube = std::array<double, 16>;

constexpr hc_order kEight{8, HC_H4CD, HC_HAVERKORT, {}};

Words key_of_cube(const Cube &cube, const hc_order &order = kEight) {
    return keys_of(order, std::vector<Cube>{cube})[0];
}

TEST(CurveSpaceKey, TheUnitCubeIsOrderedAsTheGridIs) {
    Random random(1);
    for (int axes = 2; axes <= 8; axes++) {
        int bits = std::min(32, (129 - axes) / axes);
        hc_grid grid{axes, {}};
        std::fill_n(grid.bits, axes, bits);
        std::map<Words, std::array<uint64_t, 2>> walk;
        uint32_t cell[8] = {};
        for (int i = 0; i < 3000; i++) {
            // Near the previous cell, or near the origin, at any scale.
            int open = 1 + static_cast<int>(random() % bits);
            Cube cube{};
            for (int axis = 0; axis < axes; axis++) {
                cell[axis] = (i % 8 == 0 ? 0 : cell[axis]) ^ random() >> (64 - open);
                cell[axis] += axis == axes - 1 && cell[axis] == 0;
                cube[2 * axis] = std::ldexp(cell[axis], -bits) - 1;
                cube[2 * axis + 1] = std::ldexp(cell[axis], -bits) + 1;
            }
            hc_grid_key rank;
            hc_grid_encode(&grid, cell, &rank);
            std::array<uint64_t, 2> words{rank.word[1], rank.word[0]};
            ASSERT_EQ(walk.try_emplace(key_of_cube(cube), words).first->second, words);
        }
        EXPECT_TRUE(std::ranges::is_sorted(walk, {}, [](const auto &step) { return step.second; }))
            << axes << " axes";
    }
}

TEST(CurveSpaceKey, EveryOrthantIsWalkedInUnitStepsAtEveryScale) {
    for (int exponent : {-1074, -1000, -1, 0, 1, 2, 1018}) {
        for (int signs : {0, 3, 5, 7}) {
            std::map<Words, std::array<int, 3>> walk;
            for (int i = 0; i < 512; i++) {
                std::array<int, 3> cell{i & 7, i >> 3 & 7, i >> 6};
                Cube cube{};
                for (int axis = 0; axis < 3; axis++)
                    cube[2 * axis] = cube[2 * axis + 1] =
                        std::ldexp((signs >> axis & 1 ? -1 : 1) * (2 * cell[axis] + 1), exponent);
                walk[key_of_cube(cube)] = cell;
            }
            ASSERT_EQ(walk.size(), 512u);
            for (auto from = walk.begin(), to = std::next(from); to != walk.end(); from = to++) {
                int distance = 0;
                for (int axis = 0; axis < 3; axis++)
                    distance += std::abs(from->second[axis] - to->second[axis]);
                ASSERT_EQ(distance, 1) << "exponent " << exponent << ", signs " << signs;
            }
        }
    }
}

TEST(CurveSpaceKey, EachNumberOfAxesHasItsOwnKeyRange) {
    Random random(2);
    for (int i = 0; i < 5000; i++) {
        int axes = 2 + i % 7;
        Cube cube{};
        for (int axis = 0; axis < axes; axis++)
            cube[2 * axis] = cube[2 * axis + 1] = awkward(random);
        if (cube[2 * axes - 1] == 0)
            continue;
        Words key = key_of_cube(cube);
        ASSERT_EQ(head_of(key) >> 13, static_cast<uint64_t>(axes - 2));
        for (int axis = axes; axis < 8; axis++) {
            cube[2 * axis] = -FLT_MAX;
            cube[2 * axis + 1] = FLT_MAX;
        }
        ASSERT_EQ(key_of_cube(cube), key);
    }
}

TEST(CurveSpaceKey, NarrowerRowsAndScalesGiveTheSameKeys) {
    using Three = std::array<double, 6>;
    using Four = std::array<double, 8>;
    std::vector<Words> expected{key_of_cube({1, 2, -4, -3, 8, 16}), key_of_cube({5, 6, 7, 8})};
    EXPECT_EQ(keys_of({3, 0, 0, {}}, std::vector<Three>{{1, 2, -4, -3, 8, 16}, {5, 6, 7, 8}}),
              expected);
    EXPECT_EQ(keys_of({4, 0, 0, {0, 0, 3}}, std::vector<Four>{{1, 2, -4, -3, 1, 2}, {5, 6, 7, 8}}),
              expected);
}

TEST(CurveSpaceKey, UnboundedBoxesClusterUnderTheInfiniteHead) {
    Words near = key_of_cube({1, HUGE_VAL, 1, 1, 1, 1}),
          far = key_of_cube({9, HUGE_VAL, 1, 1, 1, 1});
    EXPECT_EQ(head_of(near), kHeadInfinite);
    EXPECT_EQ(head_of(far), kHeadInfinite);
    EXPECT_LT(near, far);
    Cube everything;
    for (int i = 0; i < 16; i++)
        everything[i] = i % 2 ? HUGE_VAL : -HUGE_VAL;
    EXPECT_EQ(head_of(key_of_cube(everything)), kHeadInfinite);
}

TEST(CurveSpaceKey, AnyBitsKeepTheTid) {
    Random random(3);
    std::vector<Cube> cubes(2000);
    for (Cube &cube : cubes)
        for (double &bound : cube)
            bound = random() % 50 == 0 ? NAN : std::bit_cast<double>(random());
    for (const Words &key : keys_of(kEight, cubes, 0xFEDCBA987654))
        ASSERT_EQ(key[2] & kTidMask, 0xFEDCBA987654u);
}

} // namespace
