// What is said of a box holds for its points, and little is left undecided.
#include <gtest/gtest.h>

#include "shape_samples.h"

namespace {

using namespace shape_test;

struct Case {
    explicit Case(uint32_t seed)
        : samples(seed), figure(samples.figure()), bytes(serialize(figure, samples.below(8))),
          prepared(outline_of(bytes)) {}

    static hc_outline outline_of(const std::string &bytes) {
        hc_outline outline;
        EXPECT_TRUE(hc_outline_read(bytes.data(), bytes.size(), &outline));
        return outline;
    }

    Samples samples;
    Figure figure;
    std::string bytes;
    Prepared prepared;
};

bool is_true_of(const Figure &figure, double radius, const Sides &box, hc_zone zone) {
    bool inside = zone == HC_INSIDE || zone == HC_POINTS_INSIDE;
    bool is_plain = zone == HC_INSIDE || zone == HC_OUTSIDE;

    return zone == HC_UNDECIDED || std::ranges::all_of(points_in(box), [&](Vertex point) {
               if (radius >= 0)
                   return inside == (distance(figure, point) <= radius);
               return !is_on_an_edge(figure, point) && inside == holds_by_winding(figure, point) &&
                      (!is_plain || inside == holds_by_parity(figure, point));
           });
}

TEST(Zone, HoldsForEveryPointOfTheBox) {
    std::array<int, HC_ZONES> seen{};

    for (uint32_t seed = 0; seed < 300; seed++) {
        Case test(seed);
        for (int i = 0; i < 200; i++) {
            Sides box = test.samples.box();
            hc_zone zone = test.prepared.zone(box);

            seen.at(zone)++;
            ASSERT_TRUE(is_true_of(test.figure, HC_NO_RADIUS, box, zone)) << seed << " " << i;
            if (box[0] == box[1] && box[2] == box[3]) {
                ASSERT_EQ(zone == HC_UNDECIDED, is_on_an_edge(test.figure, {box[0], box[2]}));
            }
        }
    }
    for (hc_zone zone : {HC_OUTSIDE, HC_UNDECIDED, HC_INSIDE, HC_POINTS_OUTSIDE, HC_POINTS_INSIDE})
        EXPECT_GT(seen.at(zone), 100) << zone;
}

TEST(Band, HoldsForThePointsOnEitherSide) {
    std::array<int, HC_ZONES> seen{};

    for (uint32_t seed = 0; seed < 200; seed++) {
        Case test(seed);
        for (int i = 0; i < 60; i++) {
            const Sides box = test.samples.box();
            hc_band band{0, 0, 0, 0, HC_UNDECIDED, HC_UNDECIDED};

            if (test.prepared.zone(box) == HC_UNDECIDED)
                hc_shape_band(test.prepared.get(), box.data(), &band);
            for (int place = 0; place < 81 && band.low < band.high; place++) {
                const auto [row, column] = std::div(place, 9);
                const double x = box[0] + (box[1] - box[0]) * column / 8;
                const double y = box[2] + (box[3] - box[2]) * row / 8;
                const double across = band.x * x + band.y * y;
                const auto zone = across < band.low    ? hc_zone(band.below)
                                  : across > band.high ? hc_zone(band.above)
                                                       : HC_UNDECIDED;

                seen.at(zone)++;
                ASSERT_TRUE(is_true_of(test.figure, HC_NO_RADIUS, {x, x, y, y}, zone))
                    << seed << " " << i;
            }
        }
    }
    EXPECT_GT(std::min(seen[HC_INSIDE], seen[HC_OUTSIDE]), 5'000);
    EXPECT_GT(seen[HC_POINTS_INSIDE] + seen[HC_POINTS_OUTSIDE], 100);
}

TEST(Zone, WithARadiusFollowsTheDistance) {
    std::array<int, HC_ZONES> of_points{};

    for (uint32_t seed = 0; seed < 300; seed++) {
        Case test(seed);
        for (int i = 0; i < 100; i++) {
            Sides box = test.samples.box();
            double radius = test.samples.below(12) / 2.0;
            hc_zone zone = test.prepared.zone(box, radius);

            of_points.at(zone) += box[0] == box[1] && box[2] == box[3];
            ASSERT_TRUE(is_true_of(test.figure, radius, box, zone)) << seed << " " << i;
        }
    }
    EXPECT_GT(std::min(of_points[HC_INSIDE], of_points[HC_OUTSIDE]), 4 * of_points[HC_UNDECIDED]);
}

TEST(Zone, IsUndecidedForASideThatMayStandForInfinity) {
    Case test(1);
    const Sides box{3.4e38, 3.4e38, 0, 0};
    uint8_t zone = HC_ZONES;

    EXPECT_EQ(test.prepared.zone(box), HC_UNDECIDED);
    EXPECT_EQ(test.prepared.zone(box, 1), HC_UNDECIDED);
    hc_disc_classify(0, 0, 1e300, 0, box.data(), 1, &zone);
    EXPECT_EQ(zone, HC_UNDECIDED);
}

TEST(Zone, OfPostgreSQLsPolygonAllowsForItsTolerance) {
    const Path triangle{{0, 0}, {0.001, 0.001}, {-5, 5}};
    hc_outline outline;

    ASSERT_TRUE(hc_outline_of_polygon(triangle.data(), triangle.size(), &outline));
    Prepared prepared(outline);
    EXPECT_EQ(prepared.zone({-1, -1, 1.0001, 1.0001}), HC_INSIDE);
    EXPECT_EQ(prepared.zone({-1, -1, 0.9999, 0.9999}), HC_OUTSIDE);
    // The edge that closes it, and a short one, beside which the operator's tolerance is wide.
    EXPECT_EQ(prepared.zone({-1, -1, 0.999999, 0.999999}), HC_UNDECIDED);
    EXPECT_EQ(prepared.zone({0.0008, 0.0008, 0.0002, 0.0002}), HC_UNDECIDED);
}

TEST(Disc, LeavesOnlyItsRimUndecided) {
    Samples samples(3);

    for (int i = 0; i < 20'000; i++) {
        Vertex centre = samples.probe();
        Figure point{HC_POINTS, {{{centre}}}};
        Sides box = samples.box();
        double radius = samples.below(30);
        uint8_t zone = HC_ZONES;

        hc_disc_classify(centre.x, centre.y, radius, 0, box.data(), 1, &zone);
        ASSERT_TRUE(is_true_of(point, radius, box, hc_zone(zone)));
        if (box[0] == box[1] && box[2] == box[3]) {
            ASSERT_EQ(zone == HC_UNDECIDED, distance(point, {box[0], box[2]}) == radius);
        }
    }
}

TEST(Map, AgreesWithItsShapeAndOutlivesIt) {
    int known = 0, asked = 0;

    for (uint32_t seed = 0; seed < 100; seed++) {
        Case test(seed);
        double radius = seed % 2 == 0 ? HC_NO_RADIUS : test.samples.below(4);
        Memory<hc_map> map(HC_MAP_MIN_SIZE);

        hc_map_begin(map.get(), HC_MAP_MIN_SIZE, test.prepared.get(), radius);
        for (int i = 0; i < 300; i++) {
            Sides box = test.samples.box();
            ASSERT_TRUE(
                is_true_of(test.figure, radius, box, test.prepared.zone(box, radius, map.get())));
        }
        map.resize(8192);
        hc_map_grow(map.get(), 8192);
        while (hc_map_survey(map.get(), test.prepared.get())) {
        }
        EXPECT_FALSE(hc_map_is_full(map.get()));

        Vertex lesson = test.samples.probe();
        Sides learnt{lesson.x + 0.1, lesson.x + 0.1, lesson.y + 0.03, lesson.y + 0.03};
        hc_map_learn(map.get(), test.prepared.get(), learnt.data());
        if (radius < 0 && test.prepared.zone(learnt) == HC_INSIDE) {
            EXPECT_EQ(hc_map_look(map.get(), learnt.data()), HC_INSIDE);
        }

        test.prepared.memory = Memory<hc_shape>();
        for (int i = 0; i < 200; i++) {
            Vertex point = test.samples.probe();
            Sides box{point.x, point.x, point.y, point.y};
            hc_zone zone = hc_map_look(map.get(), box.data());

            ASSERT_TRUE(is_true_of(test.figure, radius, box, zone));
            asked += holds_by_winding(test.figure, point);
            known += holds_by_winding(test.figure, point) && zone != HC_UNDECIDED;
        }
    }
    EXPECT_GT(known, asked / 2);
}

TEST(Distance, IsALowerBoundAndForAPointATightOne) {
    for (uint32_t seed = 0; seed < 200; seed++) {
        Case test(seed);
        bool has_holes = Case::outline_of(test.bytes).has_holes;

        for (int i = 0; i < 60; i++) {
            Sides box = test.samples.box();
            double bound = hc_shape_distance(test.prepared.get(), box.data());

            for (Vertex point : points_in(box))
                ASSERT_LE(bound, distance(test.figure, point));
            if (!has_holes && box[0] == box[1] && box[2] == box[3]) {
                ASSERT_NEAR(bound, distance(test.figure, {box[0], box[2]}), 1e-4);
            }
        }
    }
}

bool edges_meet(const Figure &first, const Figure &second) {
    return any_edge(first, [&](Vertex a, Vertex b) {
        return any_edge(second, [&](Vertex c, Vertex d) {
            return (turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0) ||
                   lies_on(a, b, c) || lies_on(a, b, d) || lies_on(c, d, a) || lies_on(c, d, b);
        });
    });
}

bool any_vertex(const Figure &figure, auto test) {
    return any_edge(figure, [&](Vertex a, Vertex b) { return test(a) || test(b); });
}

TEST(Trace, SaysOnlyWhatTheEdgesShow) {
    std::array<int, HC_ZONES> seen{};

    for (uint32_t seed = 0; seed < 300; seed++) {
        Case test(seed);
        for (int i = 0; i < 60; i++) {
            Figure other = test.samples.figure(hc_outline_kind(1 + i % 3), 4, i % 4 == 0 ? 30 : 2);
            std::string bytes = serialize(other);
            hc_outline outline = Case::outline_of(bytes);
            double radius = i % 5 == 0 ? 1.5 : HC_NO_RADIUS;
            Sides extent{};

            ASSERT_TRUE(hc_outline_extent(&outline, extent.data()));
            hc_zone zone =
                hc_shape_trace(test.prepared.get(), radius, &outline, extent.data(), true);
            auto is_in_shape = [&](Vertex point) {
                return radius < 0 ? holds_by_winding(test.figure, point)
                                  : distance(test.figure, point) <= radius;
            };
            bool encloses = any_vertex(
                test.figure, [&](Vertex point) { return holds_by_winding(other, point); });

            seen.at(zone)++;
            if (zone == HC_STRADDLING) {
                ASSERT_TRUE(edges_meet(test.figure, other) && any_vertex(other, [&](Vertex point) {
                                return !is_in_shape(point) && !is_on_an_edge(test.figure, point);
                            }));
            } else if (zone == HC_MEETING) {
                ASSERT_TRUE(radius < 0 ? edges_meet(test.figure, other)
                                       : any_vertex(other, is_in_shape));
            } else if (zone != HC_UNDECIDED) {
                ASSERT_FALSE(encloses || (radius < 0 && edges_meet(test.figure, other)));
                ASSERT_FALSE(any_vertex(other, [&](Vertex point) {
                    return is_in_shape(point) != (zone == HC_INSIDE);
                }));
            }
        }
    }
    for (hc_zone zone : {HC_OUTSIDE, HC_INSIDE, HC_MEETING, HC_STRADDLING})
        EXPECT_GT(seen.at(zone), 50) << zone;
}

} // namespace
