#include <gtest/gtest.h>

#include "sphere_samples.h"

namespace {

using namespace sphere_test;

hc_sphere_radius on_unit_sphere(double angle) {
    return angle > 0 ? hc_sphere_radius_of(angle, 1, 1) : hc_sphere_radius{};
}

double angle_to(const Figure &figure, Place point) {
    return holds(figure, point) ? 0 : angle_to_edges(figure, point);
}

hc_zone true_zone(const Figure &figure, double radius, Place point) {
    return angle_to(figure, point) <= radius ? HC_INSIDE : HC_OUTSIDE;
}

Figure polygon(std::initializer_list<Path> rings) {
    return {HC_AREAS, {rings}};
}

Path square(double low, double high) {
    return {{low, low}, {high, low}, {high, high}, {low, high}, {low, low}};
}

hc_zone zone_at(const Figure &figure, Vertex vertex) {
    Prepared shape(figure);
    return shape.status == HC_SHAPE_READY ? shape.zone(box_round(place_of(vertex))) : HC_ZONES;
}

TEST(Sphere, PlacesVerticesAsTheLibraryDoes) {
    Samples samples(1);

    for (int i = 0; i < 5000; i++) {
        Vertex vertex =
            i < 4 ? Vertex{i % 2 * 360.0 - 180, i < 2 ? 90.0 : 0} : vertex_of(samples.place());
        std::string bytes = shape_test::serialize({HC_POINTS, {{{vertex}}}}, geodetic | i % 4);
        hc_outline outline;
        Box box{};

        ASSERT_FALSE(hc_outline_read(bytes.data(), bytes.size(), &outline));
        ASSERT_TRUE(hc_sphere_outline_read(bytes.data(), bytes.size(), &outline));
        ASSERT_TRUE(hc_sphere_first_vertex(&outline, box.data()));
        for (int c = 0; c < 6; c++)
            ASSERT_NEAR(box[c], place_of(vertex)[c / 2], 2e-14);
    }
}

TEST(Sphere, APointIsDecidedTrulyUnlessItIsACloseCase) {
    int counts[HC_ZONES] = {};

    for (uint32_t seed = 0; seed < 300; seed++) {
        Samples samples(seed);
        Figure figure = samples.figure();
        Prepared shape(figure, int(seed % 4));
        double radius = seed % 2 == 0 ? 0 : samples.size * samples.scale(0.01, 4);

        ASSERT_EQ(shape.status, HC_SHAPE_READY) << seed;
        for (int i = 0; i < 60; i++) {
            Place point = samples.probe(figure, radius);
            hc_zone zone = shape.zone(box_round(point), on_unit_sphere(radius));
            double gap = angle_to_edges(figure, point);
            double distance = angle_to(figure, point);
            double bound = hc_sphere_angle(shape.get(), box_round(point).data());

            counts[zone]++;
            if (zone == HC_UNDECIDED) {
                ASSERT_TRUE(std::abs(gap - radius) < 3e-7 || (gap < 1e-7 && radius < 2e-7)) << seed;
            } else {
                ASSERT_EQ(zone, true_zone(figure, radius, point)) << seed;
                ASSERT_GT(std::abs(gap - radius), distance == 0 && radius > 0 ? -1 : 5e-10) << seed;
            }
            ASSERT_LE(bound, distance) << seed;
            ASSERT_TRUE(bound > distance - 1e-6 || distance > 2.9) << seed;
        }
    }
    for (hc_zone zone : {HC_OUTSIDE, HC_UNDECIDED, HC_INSIDE})
        EXPECT_GT(counts[zone], 500);
}

TEST(Sphere, TheZoneOfABoxHoldsForItsPoints) {
    int decided = 0;

    for (uint32_t seed = 0; seed < 200; seed++) {
        Samples samples(seed);
        Figure figure = samples.figure();
        Prepared shape(figure);
        double radius = seed % 2 == 0 ? 0 : samples.size * samples.scale(0.01, 4);

        for (int i = 0; i < 30; i++) {
            Place point = samples.probe(figure, radius);
            Place other = samples.near(point, samples.size * samples.scale(1e-3, 3));
            Box box{};

            for (size_t axis = 0; axis < 3; axis++)
                std::tie(box[2 * axis], box[2 * axis + 1]) = std::minmax(point[axis], other[axis]);
            hc_zone zone = shape.zone(box, on_unit_sphere(radius));

            decided += zone != HC_UNDECIDED;
            for (Place corner : {point, other}) {
                ASSERT_TRUE(zone == HC_UNDECIDED || zone == true_zone(figure, radius, corner))
                    << seed;
                ASSERT_LE(hc_sphere_angle(shape.get(), box.data()), angle_to(figure, corner))
                    << seed;
            }
        }
    }
    EXPECT_GT(decided, 2000);
}

TEST(Sphere, AMapAgreesWithItsShape) {
    int known = 0;

    for (uint32_t seed = 0; seed < 100; seed++) {
        Samples samples(seed);
        Figure figure = samples.figure();
        Prepared shape(figure);
        double angle = seed % 2 == 0 ? 0 : samples.size / 3;
        hc_sphere_radius radius = on_unit_sphere(angle);
        Memory<hc_map> map(8192);

        hc_sphere_map_begin(map.get(), 8192);
        while (seed % 3 != 0 && hc_sphere_map_survey(map.get(), shape.get(), &radius)) {
        }
        for (int i = 0; i < 100; i++) {
            Place point = samples.probe(figure, angle);
            double by = i % 2 * samples.size * samples.scale(1e-3, 0.3);
            Box box = box_round(point, by);

            if (i % 5 == 0)
                hc_sphere_map_learn(map.get(), shape.get(), &radius, box.data());
            hc_zone look = hc_sphere_map_look(map.get(), box.data());
            hc_zone truth = true_zone(figure, angle, samples.near(point, by));

            known += look != HC_UNDECIDED;
            for (hc_zone zone : {look, shape.zone(box, radius, map.get())})
                ASSERT_TRUE(zone == HC_UNDECIDED || zone == truth) << seed;
        }
    }
    EXPECT_GT(known, 2500);
}

TEST(Sphere, KnowsThePolesAndTheDateLine) {
    Figure cap = polygon({{{0, 80}, {120, 80}, {-120, 80}, {0, 80}}});
    Figure drawn_down = polygon(
        {{{-180, -90}, {-180, -70}, {-60, -70}, {60, -70}, {180, -70}, {180, -90}, {-180, -90}}});
    Figure across = polygon({{{170, -10}, {-170, -10}, {-170, 10}, {170, 10}, {170, -10}}});

    EXPECT_EQ(zone_at(cap, {33, 90}), HC_INSIDE);
    EXPECT_EQ(zone_at(cap, {60, 82}), HC_OUTSIDE);
    EXPECT_EQ(zone_at(cap, {33, -90}), HC_OUTSIDE);
    EXPECT_EQ(zone_at(drawn_down, {10, -89}), HC_INSIDE);
    EXPECT_EQ(zone_at(drawn_down, {180, -80}), HC_UNDECIDED);
    EXPECT_EQ(zone_at(across, {180, 0}), HC_INSIDE);
    EXPECT_EQ(zone_at(across, {-180, 10.1}), HC_INSIDE);
    EXPECT_EQ(zone_at(across, {0, 0}), HC_OUTSIDE);
}

TEST(Sphere, LeavesOpenWhatInvalidRingsMakeAmbiguous) {
    Figure nested_shells{HC_AREAS, {{square(0, 9)}, {square(2, 4)}}};

    EXPECT_EQ(zone_at(nested_shells, {3, 3}), HC_INSIDE);
    EXPECT_EQ(zone_at(polygon({square(0, 9), square(2, 4)}), {3, 3}), HC_OUTSIDE);
    EXPECT_EQ(zone_at(polygon({square(0, 1), square(2, 4)}), {3, 3}), HC_UNDECIDED);
    EXPECT_EQ(zone_at(polygon({square(0, 9), square(1, 5), square(2, 4)}), {3, 3}), HC_UNDECIDED);
    EXPECT_EQ(zone_at({HC_AREAS, std::vector<Part>(40, {square(0, 9)})}, {3, 3}), HC_UNDECIDED);
}

TEST(Sphere, KeepsClearOfVerticesByTheWholeMargin) {
    double near = 5e-8 / degree;

    EXPECT_EQ(zone_at(polygon({square(0, 1)}), {0.5, near}), HC_INSIDE);
    EXPECT_EQ(zone_at(polygon({square(0, 1)}), {0.5, -near}), HC_OUTSIDE);
    EXPECT_EQ(zone_at(polygon({square(0, 1)}), {-near, 0}), HC_UNDECIDED);
}

TEST(Sphere, ReadsAGeometryAsItsCastButNotTheReverse) {
    Figure figure = polygon({square(-1, 1)});
    std::string planar = shape_test::serialize(figure, 0),
                round = shape_test::serialize(figure, geodetic);
    hc_outline outline;

    std::fill_n(planar.begin(), 3, 0);
    ASSERT_TRUE(hc_sphere_outline_read(planar.data(), planar.size(), &outline));
    EXPECT_TRUE(outline.is_geodetic);
    EXPECT_EQ(outline.srid, 4326);
    EXPECT_EQ(Prepared(outline).zone({1, 1, 0, 0, 0, 0}), HC_INSIDE);
    EXPECT_FALSE(hc_outline_read(round.data(), round.size(), &outline));
}

TEST(Sphere, RefusesWhatItCannotJudge) {
    for (const Figure &figure :
         {polygon({{{-10, -10}, {100, -10}, {100, 40}, {-10, 40}, {-10, -10}}}),
          Figure{HC_LINES, {{{{0, 0}, {179, 0}}}}}, Figure{HC_LINES, {{{{0, 0}, {NAN, 0}}}}},
          Figure{HC_LINES, {{{{0, 91}, {1, 0}}}}}, Figure{HC_POINTS, {{{{INFINITY, 0}}}}}})
        EXPECT_EQ(Prepared(figure).status, HC_SHAPE_UNFIT);

    Path far = {{179, -1}, {-179, -1}, {180, 1}, {179, -1}};
    Prepared scattered(Figure{HC_AREAS, {{square(-1, 1)}, {far}}}), one(polygon({far}));
    ASSERT_EQ(scattered.status, HC_SHAPE_READY);
    EXPECT_FALSE(hc_sphere_is_one_sided(scattered.get()));
    EXPECT_TRUE(hc_sphere_is_one_sided(one.get()));
    for (double side : {double(NAN), double(INFINITY), 1e38, 1.0})
        EXPECT_EQ(one.zone({-side, side, -side, side, -side, side}), HC_UNDECIDED);
}

TEST(Sphere, PreparesALongPathInSteps) {
    Path ring;

    for (int i = 0; i < 150000; i++)
        ring.push_back(vertex_of(moved({0, 1, 0}, i * 360 * degree / 150000, 0.3)));
    ring.push_back(ring[0]);
    Prepared shape(polygon({ring}));

    EXPECT_GT(shape.steps, 2);
    EXPECT_EQ(shape.zone(box_round(moved({0, 1, 0}, 1, 0.2999))), HC_INSIDE);
    EXPECT_EQ(shape.zone(box_round(moved({0, 1, 0}, 1, 0.3001))), HC_OUTSIDE);
}

// Follows a geodesic by Runge and Kutta's method. The state is longitude, latitude and azimuth.
Vertex along_geodesic(Vertex from, double azimuth, double metres, double major, double minor) {
    constexpr int steps = 200;
    double eccentricity = 1 - minor * minor / (major * major), step = metres / steps;
    auto slope = [&](Place at) {
        double w = 1 - eccentricity * std::sin(at[1]) * std::sin(at[1]);
        double across = major / std::sqrt(w), along = across * (1 - eccentricity) / w;
        double east = std::sin(at[2]) / (across * std::cos(at[1]));
        return Place{east, std::cos(at[2]) / along, east * std::sin(at[1])};
    };
    Place at{from.x * degree, from.y * degree, azimuth};

    for (int i = 0; i < steps; i++) {
        Place a = slope(at), b = slope(mix(at, 1, a, step / 2));
        Place c = slope(mix(at, 1, b, step / 2)), d = slope(mix(at, 1, c, step));
        at = mix(at, 1, mix(mix(a, 1, d, 1), 1, mix(b, 1, c, 1), 2), step / 6);
    }
    return {at[0] / degree, at[1] / degree};
}

TEST(Sphere, ACapIsTrueToTheSpheroidAndTightForPoints) {
    Samples samples(2);

    for (int i = 0; i < 4000; i++) {
        double major = 6378137, minor = major * (i % 3 == 0   ? 1
                                                 : i % 3 == 1 ? 1 - 1 / 298.257
                                                              : 0.98);
        double metres = samples.scale(1, 2e6);
        double excess = samples.scale(1e-8, 0.1) * (samples.below(2) == 0 ? 1 : -1);
        Vertex centre{360 * samples.share() - 180, 120 * samples.share() - 60};
        Vertex other =
            along_geodesic(centre, 7 * samples.share(), metres * (1 + excess), major, minor);
        hc_sphere_radius radius = hc_sphere_radius_of(metres, major, minor);

        for (bool are_points : {false, true}) {
            double doubt = are_points ? 0.02 + metres * (1e-8 + std::pow(metres / major, 2) / 20)
                                      : 1 + metres * 4 * (1 - minor / major);
            uint8_t zone = HC_ZONES;

            hc_cap_classify(box_round(place_of(centre)).data(), &radius, are_points,
                            box_round(place_of(other)).data(), 1, &zone);
            if (zone != HC_UNDECIDED || std::abs(excess) * metres > doubt) {
                ASSERT_EQ(zone, excess < 0 ? HC_INSIDE : HC_OUTSIDE) << i;
            }
        }
    }
}

TEST(Sphere, AVeryFlatBodyHasNothingSurelyWithinARadius) {
    hc_sphere_radius saturn = hc_sphere_radius_of(1e6, 60268000, 54364000);

    EXPECT_EQ(saturn.inner, 0);
    EXPECT_EQ(saturn.major, 0);
    EXPECT_NEAR(saturn.outer, 1e6 * 60268000 / 54364000 / 54364000, 1e-6);
    EXPECT_EQ(hc_sphere_radius_of(INFINITY, 1, 1).inner, 2);
}

} // namespace
