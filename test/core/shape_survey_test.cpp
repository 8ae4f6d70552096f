// The pass over all vertices of a stored value.
#include <gtest/gtest.h>

#include <numbers>

#include "shape_samples.h"

namespace shape_test {
namespace {

hc_survey survey_of(const std::string &bytes) {
    hc_survey survey;
    hc_survey_value(bytes.data(), bytes.size(), &survey);
    return survey;
}

std::string arc_through(const std::array<double, 6> &coordinates) {
    const uint32_t head[] = {0, 8, 3};
    std::string bytes(sizeof head + sizeof coordinates, '\0');
    std::memcpy(bytes.data(), head, sizeof head);
    std::memcpy(bytes.data() + sizeof head, coordinates.data(), sizeof coordinates);
    return bytes;
}

TEST(Survey, FindsTheExtentOfAnOutline) {
    for (uint32_t seed = 0; seed < 500; seed++) {
        const std::string bytes = serialize(Samples(seed).figure(), static_cast<int>(seed % 8));
        const hc_survey survey = survey_of(bytes);
        hc_outline outline;
        Sides extent{};

        ASSERT_TRUE(hc_outline_read(bytes.data(), bytes.size(), &outline));
        hc_outline_extent(&outline, extent.data());
        EXPECT_TRUE(std::equal(extent.begin(), extent.end(), survey.extent)) << seed;
        EXPECT_EQ(survey.nans & 3, 0);
        EXPECT_FALSE(survey.curved);
    }
}

TEST(Survey, TrustsNothingOfAValueThatIsCutShort) {
    const std::string arc = arc_through({0, 0, 1, 1, 2, 0});
    EXPECT_EQ(survey_of(arc.substr(0, arc.size() - 1)).nans, UINT8_MAX);
}

TEST(Survey, FitsAnArc) {
    constexpr int kSteps = 2000;
    Samples samples(1);

    for (int round = 0; round < 300; round++) {
        const double from = samples.below(360) * std::numbers::pi / 180;
        const double sweep =
            (samples.below(340) + 10) * std::numbers::pi / (round % 2 ? 180 : -180);
        const auto x = [&](double share) { return 7 + 3 * std::cos(from + sweep * share); };
        const auto y = [&](double share) { return -2 + 3 * std::sin(from + sweep * share); };
        const hc_survey survey = survey_of(arc_through({x(0), y(0), x(0.3), y(0.3), x(1), y(1)}));
        Sides traced{x(0), x(0), y(0), y(0)};

        for (int step = 1; step <= kSteps; step++) {
            const double share = static_cast<double>(step) / kSteps;
            traced = {std::min(traced[0], x(share)), std::max(traced[1], x(share)),
                      std::min(traced[2], y(share)), std::max(traced[3], y(share))};
        }
        EXPECT_TRUE(survey.curved);
        for (int side = 0; side < 4; side++)
            EXPECT_NEAR(survey.extent[side], traced[side], 1e-5) << round;
    }
}

} // namespace
} // namespace shape_test
