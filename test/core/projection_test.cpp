#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <numbers>
#include <random>

#include "hilbert_core.h"

namespace {

using Box = std::array<double, 6>;
using Point = std::array<double, 3>;

constexpr double kRadians = std::numbers::pi / 180;
constexpr double kRadius = 6378137;
constexpr int kBoxes = 3000, kPoints = 20;

// Boxes of every size, many of which end at a pole or on the date line.
class Samples {
public:
    Box degrees() {
        Box box = {};
        for (size_t c = 0; c < 4; c += 2) {
            const double limit = c == 0 ? 180 : 90;
            const double centre =
                share() < 0.3 ? limit * std::round(2 * share() - 1) : limit * (2 * share() - 1);
            const double reach = limit * std::pow(10, -6 * share());
            box[c] = std::max(centre - reach * share(), -limit);
            box[c + 1] = std::min(centre + reach * share(), limit);
        }
        return box;
    }
    Point in(const Box &box) { return {between(box[0], box[1]), between(box[2], box[3]), 0}; }
    double share() { return std::uniform_real_distribution<>()(random_); }

private:
    double between(double low, double high) {
        return std::clamp(std::lerp(low, high, 2 * share() - 0.5), low, high);
    }
    std::mt19937_64 random_{1}; // NOLINT(cert-msc32-c,cert-msc51-cpp)
};

Point on_sphere(Point degrees) {
    const double x = degrees[0] * kRadians, y = degrees[1] * kRadians;
    return {std::cos(y) * std::cos(x), std::cos(y) * std::sin(x), std::sin(y)};
}

Point in_mercator(Point degrees) {
    return {kRadius * degrees[0] * kRadians,
            kRadius * std::log(std::tan((45 + degrees[1] / 2) * kRadians)), 0};
}

bool holds(const Box &box, Point point, size_t axes) {
    for (size_t axis = 0; axis < axes; axis++) {
        if (!(box[2 * axis] <= point[axis] && point[axis] <= box[2 * axis + 1]))
            return false;
    }
    return true;
}

TEST(Projection, CarriesPointsToTheSphereAndBack) {
    Samples samples;

    for (int i = 0; i < kBoxes; i++) {
        const Box degrees = samples.degrees();
        Box sphere = {}, back = {};

        ASSERT_TRUE(hc_degrees_to_sphere(degrees.data(), false, sphere.data()));
        ASSERT_TRUE(hc_sphere_to_degrees(sphere.data(), back.data()));
        for (int j = 0; j < kPoints; j++) {
            const Point point = samples.in(degrees);

            ASSERT_TRUE(holds(sphere, on_sphere(point), 3)) << i;
            ASSERT_TRUE(holds(back, point, 2)) << i;
        }
    }
}

TEST(Projection, HoldsTheArcsBetweenVertices) {
    Samples samples;
    int bounded = 0;

    for (int i = 0; i < kBoxes; i++) {
        const Box degrees = samples.degrees();
        Box sphere = {};

        if (!hc_degrees_to_sphere(degrees.data(), true, sphere.data()))
            continue;
        bounded++;
        for (int j = 0; j < kPoints; j++) {
            const Point a = on_sphere(samples.in(degrees)), b = on_sphere(samples.in(degrees));
            const double share = samples.share();
            const Point chord = {std::lerp(a[0], b[0], share), std::lerp(a[1], b[1], share),
                                 std::lerp(a[2], b[2], share)};
            const double length = std::hypot(chord[0], chord[1], chord[2]);

            ASSERT_TRUE(holds(sphere, {chord[0] / length, chord[1] / length, chord[2] / length}, 3))
                << i;
        }
    }
    EXPECT_GT(bounded, kBoxes * 9 / 10);
}

TEST(Projection, CarriesPointsToMercatorAndBack) {
    Samples samples;

    for (int i = 0; i < kBoxes; i++) {
        const Box degrees = samples.degrees();
        Box map = {}, back = {};

        ASSERT_TRUE(hc_degrees_to_mercator(degrees.data(), map.data()));
        ASSERT_TRUE(hc_mercator_to_degrees(map.data(), back.data()));
        for (int j = 0; j < kPoints; j++) {
            const Point point = samples.in(degrees);

            ASSERT_TRUE(std::abs(point[1]) == 90 || holds(map, in_mercator(point), 2)) << i;
            ASSERT_TRUE(holds(back, point, 2)) << i;
        }
    }
}

TEST(Projection, IsTightForASmallBox) {
    const Box degrees = {2, 2.01, 48, 48.01};
    Box box = {};

    ASSERT_TRUE(hc_degrees_to_sphere(degrees.data(), true, box.data()));
    for (size_t c = 0; c < box.size(); c += 2)
        EXPECT_LT(box[c + 1] - box[c], 0.02 * kRadians);
    ASSERT_TRUE(hc_degrees_to_mercator(degrees.data(), box.data()));
    EXPECT_NEAR(box[1] - box[0], 1113.2, 0.1);
}

TEST(Projection, WrapsLongitudesAndRefusesWhatIsNoPlace) {
    Box box = {};

    ASSERT_TRUE(hc_degrees_to_sphere(Box{189, 191, 0, 1}.data(), false, box.data()));
    EXPECT_TRUE(holds(box, on_sphere({-170, 0.5, 0}), 3));
    ASSERT_TRUE(hc_degrees_to_mercator(Box{189, 191, 0, 1}.data(), box.data()));
    EXPECT_TRUE(holds(box, in_mercator({-170, 0.5, 0}), 2));
    for (const Box &odd : {Box{0, 1, 89, 91}, Box{NAN, 1, 0, 1}, Box{0, 5e5, 0, 1}}) {
        EXPECT_FALSE(hc_degrees_to_sphere(odd.data(), false, box.data()));
        EXPECT_FALSE(hc_degrees_to_mercator(odd.data(), box.data()));
    }
}

} // namespace
