// Key ranges and stretches of curve, against the keys of the boxes themselves.

#include <gtest/gtest.h>

#include <memory>

#include "curve_samples.h"
#include "hilbert_core.h"

namespace {

using namespace hilbert;
using namespace curve_test;

using Ranges = std::vector<std::pair<Words, Words>>;

Ranges ranges_of(const hc_order &order, const Box &window, double max_width, double max_height,
                 int max_ranges) {
    std::unique_ptr<char[]> workspace(new char[hc_key_ranges_workspace(max_ranges)]);
    std::vector<hc_key_range> written(max_ranges);
    const double max_size[2] = {max_width, max_height};
    int count =
        hc_key_ranges(&order, window.data(), max_size, max_ranges, workspace.get(), written.data());
    EXPECT_LE(count, max_ranges);

    Ranges ranges;
    for (int i = 0; i < count; i++) {
        Words first = words_of(written[i].first), last = words_of(written[i].last);
        EXPECT_LT(first, last);
        EXPECT_TRUE(i == 0 || ranges.back().second < first);
        EXPECT_EQ(first[2] & kTidMask, 0u);
        EXPECT_EQ(last[2] & kTidMask, kTidMask);
        ranges.emplace_back(first, last);
    }
    return ranges;
}

bool covers(const Ranges &ranges, const Words &key) {
    auto range = std::ranges::lower_bound(ranges, key, {}, &Ranges::value_type::second);
    return range != ranges.end() && range->first <= key;
}

bool stretch_meets(const hc_order &order, const Words &low, const Words &high, const Box &window) {
    hc_position from = position_of(low), to = position_of(high);
    return hc_stretch_meets_window(&order, &from, &to, window.data());
}

// A value in [low, high], usually one of the ends.
double value_within(Random &random, double low, double high) {
    return random() % 3 == 0 ? std::clamp(awkward(random), low, high) : random() % 2 ? low : high;
}

// An interval that meets [low, high], often barely and at the greatest size allowed.
std::pair<double, double> touching(Random &random, double low, double high, double max_size) {
    double at = value_within(random, low, high);
    double size = random() % 2 ? max_size : std::min(std::abs(awkward(random)), max_size);
    double other = random() % 2 ? at + size : at - size;
    if (std::abs(other - at) > max_size)
        other = std::nextafter(other, at);
    if (!(std::abs(other - at) <= max_size))
        other = at;
    return {std::min(at, other), std::max(at, other)};
}

std::vector<hc_order> scaled_orders() {
    std::vector<hc_order> orders;
    for (hc_order order : plane_orders())
        for (int scale : {0, 5, -40})
            orders.push_back({2, order.mapping, order.curve, {scale, -scale / 2}});
    return orders;
}

// Often a single point, around which ranges are refined to the last level.
Box awkward_window(Random &random) {
    Box window = awkward_box(random);
    return random() % 2 ? window : point(window[0], window[3]);
}

TEST(CurveKeyRanges, CoverEveryBoxThatMeetsTheWindow) {
    Random random(1);
    for (const hc_order &order : scaled_orders()) {
        for (int i = 0; i < 48; i++) {
            Box window = awkward_window(random);
            double limits[] = {HUGE_VAL, 0, std::abs(awkward(random)), std::abs(awkward(random)),
                               std::isfinite(window[0]) ? std::abs(window[0]) * 1e-10 : 1};
            double width = limits[random() % 5], height = i % 2 ? width : limits[random() % 5];
            Ranges ranges = ranges_of(order, window, width, height, i % 4 == 0 ? 1 + i / 8 : 100);
            for (int k = 0; k < 100; k++) {
                auto [x0, x1] = touching(random, window[0], window[1], width);
                auto [y0, y1] = touching(random, window[2], window[3], height);
                ASSERT_TRUE(covers(ranges, key_of(order, {x0, x1, y0, y1})))
                    << name_of(order) << std::hexfloat << ", box " << x0 << " " << x1 << " " << y0
                    << " " << y1 << ", limits " << width << " " << height;
            }
        }
    }
}

TEST(CurveKeyRanges, HoldLittleBesideTheBoxesNearTheWindow) {
    Random random(2);
    constexpr double kSize = 0.01;
    std::vector<Box> boxes;
    for (int i = 0; i < 20000; i++) {
        double x = uniform(random, -3, 5), y = uniform(random, -1, 7);
        boxes.push_back({x, x + uniform(random) * kSize, y, y + uniform(random) * kSize});
    }
    for (const hc_order &order : plane_orders()) {
        if (order.mapping == HC_LOWX)
            continue;
        std::vector<Words> keys = keys_of(order, boxes);
        int meeting = 0, covered_by_few = 0, covered_by_many = 0;
        for (int i = 0; i < 8; i++) {
            double x = uniform(random, -3, 4), y = uniform(random, -1, 6);
            Box window{x, x + 0.7, y, y + 0.7};
            Ranges few = ranges_of(order, window, kSize, kSize, 16);
            Ranges many = ranges_of(order, window, kSize, kSize, 256);
            for (size_t k = 0; k < boxes.size(); k++) {
                bool meets = meet(boxes[k], window);
                ASSERT_TRUE(!meets || (covers(few, keys[k]) && covers(many, keys[k])));
                meeting += meets;
                covered_by_few += covers(few, keys[k]);
                covered_by_many += covers(many, keys[k]);
            }
        }
        EXPECT_LT(covered_by_few, meeting * 2) << name_of(order);
        EXPECT_LT(covered_by_many, meeting * 1.2) << name_of(order);
    }
}

TEST(CurveKeyRanges, OneRangeStaysOnTheWindowsLevel) {
    for (const hc_order &order : plane_orders()) {
        Box window{-105.2, -105, 39, 39.2};
        Ranges ranges = ranges_of(order, window, 0.01, 0.01, 1);
        ASSERT_EQ(ranges.size(), 1u);
        EXPECT_EQ(head_of(ranges[0].first), head_of(key_of(order, window))) << name_of(order);
        EXPECT_EQ(head_of(ranges[0].second), head_of(key_of(order, window))) << name_of(order);
    }
}

TEST(CurveKeyRanges, FourDimensionalKeysExcludeSmallBoxesWithoutASizeLimit) {
    Random random(5);
    for (int mapping : {HC_H4CD, HC_H4XY}) {
        hc_order order{2, mapping, HC_HAVERKORT, {}};
        Box window{-105.2, -105, 39, 39.2};
        Ranges ranges = ranges_of(order, window, HUGE_VAL, HUGE_VAL, 256);
        int covered = 0;
        for (int i = 0; i < 10000; i++) {
            double x = uniform(random, -109, -102), y = uniform(random, 37, 41);
            covered += covers(ranges, key_of(order, {x, x + 0.001, y, y + 0.001}));
        }
        EXPECT_LT(covered, 100); // about 14 meet the window
    }
}

TEST(CurveKeyRanges, APointAmongPointsIsOneKey) {
    for (const hc_order &order : plane_orders()) {
        Ranges ranges = ranges_of(order, point(-12.3, 45.6), 0, 0, 10);
        ASSERT_EQ(ranges.size(), 1u) << name_of(order);
        EXPECT_TRUE(covers(ranges, key_of(order, point(-12.3, 45.6))));
        for (double step : {-1e-7, 1e-7})
            EXPECT_FALSE(covers(ranges, key_of(order, point(-12.3 + step, 45.6))));
    }
}

TEST(CurveKeyRanges, InfiniteBoxesAreCoveredOnlyWithoutASizeLimit) {
    for (const hc_order &order : plane_orders()) {
        Words key = key_of(order, {-HUGE_VAL, HUGE_VAL, 1, 2});
        EXPECT_TRUE(covers(ranges_of(order, {0, 1, 0, 1}, HUGE_VAL, HUGE_VAL, 1), key));
        EXPECT_FALSE(covers(ranges_of(order, {0, 1, 0, 1}, 9, 9, 1), key));
    }
}

TEST(CurveKeyRanges, AnEmptyWindowHasNone) {
    for (const hc_order &order : plane_orders()) {
        EXPECT_TRUE(ranges_of(order, {1, 0, 0, 1}, 1, 1, 5).empty());
        EXPECT_TRUE(ranges_of(order, {0, 1, NAN, 1}, 1, 1, 5).empty());
    }
}

TEST(CurveStretch, NeverExcludesAPointOfTheWindow) {
    Random random(3);
    for (const hc_order &order : scaled_orders()) {
        for (int i = 0; i < 1500; i++) {
            Box window = awkward_window(random);
            Words key = key_of(order, point(value_within(random, window[0], window[1]),
                                            value_within(random, window[2], window[3])));
            // A stretch around the key: the least, or with an end that agrees to a random depth.
            Words low = key, high = {key[0], key[1], key[2] + 1};
            Words other = key;
            other[random() % 3] ^= random() >> random() % 64;
            if (i % 3 != 0) {
                low = std::min(low, other);
                high = std::max(high, other);
            }
            ASSERT_TRUE(stretch_meets(order, low, high, window)) << name_of(order) << ", " << i;
        }
    }
}

// Around 2^32 a cell is one unit wide, so a window holds few enough keys to list.
TEST(CurveStretch, IsExactWhereTheWindowsKeysCanBeListed) {
    Random random(4);
    for (const hc_order &order : plane_orders()) {
        int excluded = 0;
        for (int i = 0; i < 40 && order.mapping != HC_LOWX; i++) {
            double x = (i % 2 ? -1 : 1) * 0x1.8p31 - static_cast<double>(random() % 8);
            double y = (i % 4 < 2 ? -1 : 1) * static_cast<double>(8 + random() % 100000);
            Box window{x, x + static_cast<double>(random() % 6), y,
                       y + static_cast<double>(random() % 6)};
            std::vector<Words> inside, ends;
            for (int dx = -5; dx < 11; dx++) {
                for (int dy = -5; dy < 11; dy++) {
                    ends.push_back(key_of(order, point(x + dx, y + dy)));
                    if (meet(point(x + dx, y + dy), window))
                        inside.push_back(ends.back());
                }
            }
            std::ranges::sort(inside);
            std::ranges::sort(ends);
            for (size_t from = 0; from < ends.size(); from++) {
                size_t to = std::min(from + random() % 40, ends.size() - 1);
                auto match = std::ranges::lower_bound(inside, ends[from]);
                bool expected = match != inside.end() && *match < ends[to];
                ASSERT_EQ(stretch_meets(order, ends[from], ends[to], window), expected)
                    << name_of(order);
                excluded += !expected;
            }
        }
        EXPECT_TRUE(order.mapping == HC_LOWX || excluded > 1000);
    }
}

TEST(CurveStretch, ExcludesOtherLevelsAndQuadrants) {
    for (const hc_order &order : plane_orders()) {
        Words low = key_of(order, point(2.5, 2.5)), high = key_of(order, point(300, 300));
        EXPECT_TRUE(stretch_meets(order, low, high, {20, 21, 20, 21}));
        EXPECT_TRUE(stretch_meets(order, low, high, {-HUGE_VAL, HUGE_VAL, -HUGE_VAL, HUGE_VAL}));
        EXPECT_FALSE(stretch_meets(order, low, high, {0, 1, 0, 1}));
        EXPECT_FALSE(stretch_meets(order, low, high, {600, HUGE_VAL, 0, 1}));
        EXPECT_FALSE(stretch_meets(order, low, high, {-21, -20, 20, 21}));
        EXPECT_FALSE(stretch_meets(order, low, low, {0, 9, 0, 9}));
    }
}

} // namespace
