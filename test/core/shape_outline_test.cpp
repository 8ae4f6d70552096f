// Reading stored shapes, and preparing them within bounds.
#include <gtest/gtest.h>

#include "shape_samples.h"

namespace {

using namespace shape_test;

Path square() {
    return {{0, 0}, {9, 0}, {9, 9}, {0, 9}, {0, 0}};
}

bool reads(const std::string &bytes, hc_outline &outline) {
    return hc_outline_read(bytes.data(), bytes.size(), &outline);
}

bool reads(const Figure &figure) {
    hc_outline outline;
    return reads(serialize(figure), outline);
}

TEST(Outline, ReadsEveryLayoutAndNoPartOfOne) {
    for (uint32_t seed = 0; seed < 200; seed++) {
        Samples samples(seed);
        Figure figure = samples.figure(hc_outline_kind(1 + seed % 3), 6, 9);
        std::string bytes =
            serialize(figure, samples.below(8) | 16 * samples.below(2), 4326 + seed);
        Sides expected{INFINITY, -INFINITY, INFINITY, -INFINITY}, extent{};
        hc_outline outline;

        any_edge(figure, [&](Vertex a, Vertex b) {
            expected = {std::min({expected[0], a.x, b.x}), std::max({expected[1], a.x, b.x}),
                        std::min({expected[2], a.y, b.y}), std::max({expected[3], a.y, b.y})};
            return false;
        });
        ASSERT_TRUE(reads(bytes, outline));
        EXPECT_EQ(outline.kind, figure.kind);
        EXPECT_EQ(outline.srid, int32_t(4326 + seed));
        EXPECT_EQ(outline.is_point, figure.kind == HC_POINTS && figure.parts.size() == 1);
        EXPECT_TRUE(hc_outline_extent(&outline, extent.data()));
        EXPECT_EQ(extent, expected);
        for (size_t size = 0; size < bytes.size(); size++)
            ASSERT_FALSE(reads(bytes.substr(0, size), outline)) << size;
    }
}

TEST(Outline, RefusesWhatPostGISTreatsSpecially) {
    EXPECT_TRUE(reads({HC_AREAS, {{square()}, {square()}}}));
    EXPECT_FALSE(reads({HC_AREAS, {}}));
    EXPECT_FALSE(reads({HC_AREAS, {{square()}, {}}}));
    EXPECT_FALSE(reads({HC_AREAS, {{square(), {}}}}));
    EXPECT_FALSE(reads({HC_AREAS, {{{{0, 0}, {9, 0}, {9, 9}, {0, 9}}}}}));
    EXPECT_FALSE(reads({HC_LINES, {{{{1, 1}}}}}));
    EXPECT_FALSE(reads({HC_POINTS, {{Path{}}, {{{1, 1}}}}}));
}

TEST(Outline, NotesCollapsedPaths) {
    hc_outline outline;

    ASSERT_TRUE(reads(serialize({HC_LINES, {{{{1, 1}, {1, 1}, {1, 1}}}}}), outline));
    EXPECT_TRUE(outline.is_collapsed);
    ASSERT_TRUE(reads(serialize({HC_AREAS, {{{{1, 1}, {2, 2}, {2, 2}, {1, 1}}}}}), outline));
    EXPECT_TRUE(outline.is_collapsed);
    ASSERT_TRUE(reads(serialize({HC_LINES, {{{{1, 1}, {1, 1}, {1, 2}}}}}), outline));
    EXPECT_FALSE(outline.is_collapsed);
}

TEST(Shape, IsUnfitWithAWildCoordinateAnywhere) {
    for (double wild : {double(NAN), double(INFINITY), -1e300}) {
        for (size_t at = 0; at < 80; at++) {
            Path line(40, {1, 2});
            (at % 2 == 0 ? line[at / 2].x : line[at / 2].y) = wild;
            std::string bytes = serialize({HC_LINES, {{line}}});
            hc_outline outline;

            ASSERT_TRUE(reads(bytes, outline));
            EXPECT_FALSE(hc_outline_extent(&outline, Sides{}.data()));
            EXPECT_EQ(Prepared(outline).status, HC_SHAPE_UNFIT);
        }
    }
}

TEST(Shape, IsPreparedInStepsAndWithinItsBudget) {
    constexpr int vertices = 536'000;
    Path ring;
    for (int i = 0; i <= vertices; i++)
        ring.push_back({std::cos(i % vertices * 2 * M_PI / vertices),
                        std::sin(i % vertices * 2 * M_PI / vertices)});
    std::string bytes = serialize({HC_AREAS, {{ring}}});
    hc_outline outline;

    ASSERT_TRUE(reads(bytes, outline));
    EXPECT_EQ(hc_shape_size(&outline, 4096), 0U);
    for (size_t budget : {size_t{32} << 10, size_t{64} << 20}) {
        EXPECT_LE(hc_shape_size(&outline, budget), budget);
        Prepared prepared(outline, budget);
        EXPECT_GT(prepared.steps, 4);
        for (int i = 0; i < 400; i++) {
            double radius = i % 2 == 0 ? 0.999999 : 1.000001;
            double x = radius * std::cos(i), y = radius * std::sin(i);
            ASSERT_EQ(prepared.zone({x, x, y, y}), i % 2 == 0 ? HC_INSIDE : HC_OUTSIDE);
        }
    }

    Prepared prepared(outline);
    Memory<hc_map> map(32 << 10);
    int steps = 0;
    hc_map_begin(map.get(), 32 << 10, prepared.get(), HC_NO_RADIUS);
    while (hc_map_survey(map.get(), prepared.get()))
        steps++;
    EXPECT_GT(steps, 30);
    for (int i = 0; i < 400; i++) {
        double x = 0.97 * std::cos(i), y = 0.97 * std::sin(i);
        ASSERT_EQ(hc_map_look(map.get(), Sides{x, x, y, y}.data()), HC_INSIDE);
    }
}

} // namespace
