// The keys of two-dimensional boxes.

#include <gtest/gtest.h>

#include <numeric>

#include "core/curve/catalog.h"
#include "curve_samples.h"

namespace {

using namespace hilbert;
using namespace curve_test;

// The ranks that the values would have when sorted, equal values sharing one.
template <typename T>
std::vector<size_t> ranks_of(const std::vector<T> &values) {
    std::vector<T> sorted = values;
    std::ranges::sort(sorted);
    std::vector<size_t> ranks;
    ranks.reserve(values.size());
    for (const T &value : values)
        ranks.push_back(std::ranges::lower_bound(sorted, value) - sorted.begin());
    return ranks;
}

// The paper's recursion, on a point of the unit cube.
template <int Dims>
std::vector<int> reference_digits(const Definition<Dims> &curve, std::array<double, 4> point) {
    std::array<int, 1 << Dims> state, inner;
    std::iota(state.begin(), state.end(), 0);
    std::vector<int> digits;
    for (int level = 0; level < 32; level++) {
        int cell = 0;
        for (int axis = 0; axis < Dims; axis++) {
            int upper = point[axis] >= 0.5;
            point[axis] = point[axis] * 2 - upper;
            cell = cell * 2 + upper;
        }
        int j = 0;
        while (curve.top[state[j]] != cell)
            j++;
        digits.push_back(j);
        for (int k = 0; k < curve.kCells; k++)
            inner[k] = state[curve.permutation[j][k]];
        state = inner;
    }
    return digits;
}

std::vector<int> reference_digits(const hc_order &order, const Box &box) {
    std::array<double, 4> mapped{(box[0] + box[1]) / 2, (box[2] + box[3]) / 2, box[1] - box[0],
                                 box[3] - box[2]};
    if (order.mapping == HC_H2 || order.mapping == HC_Z2)
        return reference_digits(order.mapping == HC_H2 ? kHilbert : kZOrder, mapped);
    if (order.mapping == HC_H4XY)
        mapped = {box[0], box[2], box[1], box[3]};
    const Definition<4> *curves[] = {order.mapping == HC_H4XY ? &kHaverkortXy : &kHaverkort,
                                     &kAlber, &kAlberRotated, &kMoore};
    return reference_digits(*curves[order.curve], mapped);
}

// Boxes on a grid of 2^-31 in the unit square, in clusters at every scale.
std::vector<Box> unit_square_boxes(Random &random) {
    std::vector<Box> boxes;
    for (int cluster = 0; cluster < 100; cluster++) {
        int level = static_cast<int>(random() % 28);
        uint64_t base[4];
        for (uint64_t &value : base)
            value = random() >> 34 >> level;
        for (int i = 0; i < 12; i++) {
            double value[4];
            for (int k = 0; k < 4; k++)
                value[k] = std::ldexp(base[k] ^ random() >> 34 >> std::min(level + 3 * i, 28), -31);
            boxes.push_back({value[0], value[0] + value[1], value[2], value[2] + value[3]});
        }
    }
    return boxes;
}

TEST(CurveKey, TheUnitSquareIsOrderedAsPublished) {
    Random random(1);
    std::vector<Box> boxes = unit_square_boxes(random);
    for (const hc_order &order : plane_orders()) {
        if (order.mapping == HC_LOWX)
            continue;
        std::vector<std::vector<int>> reference;
        reference.reserve(boxes.size());
        for (const Box &box : boxes)
            reference.push_back(reference_digits(order, box));
        EXPECT_EQ(ranks_of(keys_of(order, boxes)), ranks_of(reference)) << name_of(order);
    }
}

TEST(CurveKey, RanksAtThreeBitsAreTheKnownOnes) {
    const struct {
        double x, y, width, height;
        uint64_t rank[4];
    } cells[] = {{1, 2, 3, 4, {3940, 3878, 4002, 4012}},
                 {7, 7, 7, 7, {2696, 2798, 2798, 2702}},
                 {6, 4, 0, 0, {1206, 1170, 528, 630}},
                 {5, 0, 2, 1, {1812, 1812, 370, 286}}};
    for (const auto &[x, y, width, height, rank] : cells) {
        Box box{x - width / 2, x + width / 2, y - height / 2, y + height / 2};
        for (int curve = HC_HAVERKORT; curve <= HC_MOORE; curve++)
            EXPECT_EQ(key_of({2, HC_H4CD, curve, {-3, -3}}, box)[0] >> 36 & 0xFFF, rank[curve]);
    }
}

TEST(CurveKey, TheLayoutIsTheDocumentedOne) {
    // Quadrant ++, the unit level, and Lawder's 101110 followed by the first cell's corner.
    EXPECT_EQ(key_of({2, HC_H2, 0, {}}, point(0.75, 0.5))[0] >> 42, 0x8432u << 6 | 0b101110);
    EXPECT_EQ(key_of({2, HC_Z2, 0, {}}, point(-1.5, 1)),
              (Words{0x4433ull << 48 | 0xEull << 44, 0, 0}));
    EXPECT_EQ(key_of({2, HC_H4CD, 0, {}}, point(0, 0)), (Words{0x8000ull << 48, 0, 0}));
    EXPECT_EQ(head_of(key_of({2, HC_H4XY, 0, {}}, {-1, 1, -1, 1})), 0x2433u);
    EXPECT_EQ(head_of(key_of({2, HC_H4CD, 0, {}}, point(DBL_TRUE_MIN, -DBL_TRUE_MIN))), 0xC001u);
    EXPECT_EQ(head_of(key_of({2, HC_H4CD, 0, {}}, point(DBL_MAX, -DBL_MAX))), 0xC832u);
    EXPECT_EQ(key_of({2, HC_LOWX, 0, {}}, {1, 2, 3, 4}), (Words{0xBFF0ull << 32, 0, 0}));
}

TEST(CurveKey, HaverkortCurvesOrderPointsAsH2Does) {
    Random random(2);
    std::vector<Box> points;
    for (int i = 0; i < 4000; i++) {
        double x = awkward(random), y = awkward(random);
        points.push_back(point(x, y));
        // A neighbour around the limit of the key's resolution.
        points.push_back(point(x - std::ldexp(x, -28 - i % 8), y));
    }
    std::vector<size_t> expected = ranks_of(keys_of({2, HC_H2, 0, {}}, points));
    EXPECT_EQ(ranks_of(keys_of({2, HC_H4CD, HC_HAVERKORT, {}}, points)), expected);
    EXPECT_EQ(ranks_of(keys_of({2, HC_H4XY, HC_HAVERKORT, {}}, points)), expected);
    EXPECT_NE(ranks_of(keys_of({2, HC_H4CD, HC_ALBER, {}}, points)), expected);
}

TEST(CurveKey, EveryQuadrantIsWalkedInUnitStepsAtEveryScale) {
    for (int exponent : {-1074, -1060, -1025, -996, -995, -500, -3, 0, 1, 100, 1018}) {
        for (int signs = 0; signs < 4; signs++) {
            // Odd multiples of a unit, which are the centres of cells of two units.
            std::vector<Box> points;
            for (int x = 1; x < 64; x += 2)
                for (int y = 1; y < 64; y += 2)
                    points.push_back(point(std::ldexp(signs & 1 ? -x : x, exponent),
                                           std::ldexp(signs & 2 ? -y : y, exponent)));
            std::vector<size_t> ranks = ranks_of(keys_of({2, HC_H4CD, HC_HAVERKORT, {}}, points));
            std::vector<int> walk(ranks.size(), -99);
            for (size_t i = 0; i < ranks.size(); i++)
                walk[ranks[i]] = static_cast<int>(i);
            for (size_t i = 1; i < walk.size(); i++)
                ASSERT_EQ(std::abs(walk[i] / 32 - walk[i - 1] / 32) +
                              std::abs(walk[i] % 32 - walk[i - 1] % 32),
                          1)
                    << "exponent " << exponent << ", signs " << signs;
        }
    }
}

TEST(CurveKey, AKeyDependsOnlyOnItsOwnRow) {
    Random random(3);
    std::vector<Box> boxes = unit_square_boxes(random);
    boxes[11] = point(1e30, 1e30);
    for (int i = 0; i < 301; i++)
        boxes.push_back(awkward_box(random));
    for (const hc_order &order : plane_orders()) {
        std::vector<Words> keys = keys_of(order, boxes);
        for (size_t i = 0; i < boxes.size(); i++)
            ASSERT_EQ(keys[i], key_of(order, boxes[i])) << name_of(order);
        // The stray row follows the whole unit square.
        EXPECT_EQ(std::max_element(keys.begin(), keys.end() - 301) - keys.begin(), 11);
    }
}

TEST(CurveKey, NegativeZeroIsZero) {
    for (const hc_order &order : plane_orders()) {
        EXPECT_EQ(key_of(order, point(-0.0, -0.0)), key_of(order, point(0, 0)));
        EXPECT_EQ(key_of(order, {-0.0, 0, -3, -0.0}), key_of(order, {0, 0, -3, 0}));
    }
}

TEST(CurveKey, ScalesMultiplyTheAxes) {
    Random random(4);
    for (hc_order order : plane_orders()) {
        hc_order scaled{2, order.mapping, order.curve, {-7, 20}};
        for (int i = 0; i < 100; i++) {
            Box box = box_between(uniform(random, -9, 9), uniform(random, -9, 9),
                                  uniform(random, -9, 9), uniform(random, -9, 9));
            ASSERT_EQ(key_of(scaled, box), key_of(order, {box[0] * 0x1p-7, box[1] * 0x1p-7,
                                                          box[2] * 0x1p20, box[3] * 0x1p20}));
        }
    }
}

TEST(CurveKey, LowXOrdersByTheLeftEdge) {
    Random random(5);
    std::vector<Box> boxes;
    std::vector<double> edges;
    for (int i = 0; i < 2000; i++) {
        edges.push_back(awkward(random));
        boxes.push_back({edges.back(), DBL_MAX, uniform(random), 1});
    }
    EXPECT_EQ(ranks_of(keys_of({2, HC_LOWX, 0, {}}, boxes)), ranks_of(edges));
}

TEST(CurveKey, OnlyUnboundedBoxesAndOverflowsHaveTheInfiniteHead) {
    Random random(6);
    for (const hc_order &order : plane_orders()) {
        for (int i = 0; i < 3000; i++) {
            Box box = awkward_box(random);
            bool finite = std::ranges::all_of(box, [](double v) { return std::isfinite(v); });
            if (order.mapping == HC_H4CD)
                finite &= std::isfinite(box[1] - box[0]) && std::isfinite(box[3] - box[2]);
            uint64_t head = head_of(key_of(order, box));
            ASSERT_TRUE(finite ? head < kHeadInfinite : head == kHeadInfinite) << name_of(order);
        }
    }
}

TEST(CurveKey, InfiniteBoxesClusterByTheirFiniteBounds) {
    Random random(7);
    std::vector<Box> rays, ends;
    for (int i = 0; i < 500; i++) {
        double x = uniform(random, -50, 50), y = uniform(random, -50, 50);
        rays.push_back({x, HUGE_VAL, y, y});
        ends.push_back(point(x, y));
    }
    for (const hc_order &order : plane_orders())
        EXPECT_EQ(ranks_of(keys_of(order, rays)), ranks_of(keys_of({2, HC_H2, 0, {}}, ends)));
}

TEST(CurveKey, AnyBitsKeepTheTid) {
    Random random(8);
    std::vector<Box> boxes{point(NAN, NAN), {0, 1, NAN, 2}, {HUGE_VAL, -HUGE_VAL, 1, 0}};
    for (int i = 0; i < 2000; i++)
        boxes.push_back(
            std::bit_cast<Box>(std::array<uint64_t, 4>{random(), random(), random(), random()}));
    for (hc_order order : plane_orders()) {
        for (int scale : {0, INT32_MIN, INT32_MAX}) {
            order.scale[0] = scale;
            for (const Words &key : keys_of(order, boxes, 0xFEDCBA987654))
                ASSERT_EQ(key[2] & kTidMask, 0xFEDCBA987654u);
        }
    }
}

} // namespace
