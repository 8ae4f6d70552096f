// The logarithmic order, on any doubles.
#include <gtest/gtest.h>

#include "core/curve/fitting.h"
#include "tree_pager.h"

namespace tree_test {
namespace {

template <class Test>
void for_each_fitting(Test test) {
    for (int data = 0; data < kDataCount; data++) {
        for (uint64_t seed = 0; seed < 20; seed++) {
            Samples samples(3, static_cast<Data>(data), seed);
            test(samples.fitted(config_for(3, HC_MAX_ENTRIES)), samples);
        }
    }
}

TEST(Fitting, OfAnySampleMakesAValidMetapageOfFormat2) {
    for_each_fitting([](const hc_config &config, Samples &) {
        Page page;
        hc_meta meta{.config = config};
        hc_meta_write(&meta, &page);
        ASSERT_EQ(hc_meta_read(&page, &meta), HC_META_READ);
        EXPECT_EQ(meta.version, 2);
    });
}

TEST(Fitting, IsFiniteAndNeverFallsAsAValueGrows) {
    for_each_fitting([](const hc_config &config, Samples &samples) {
        const int axis = samples.below(config.order.axes);
        const double origin = config.order.origin[axis];
        std::vector<double> values = {-INFINITY, -DBL_MAX, -0.0, 0.0, origin, DBL_MAX, INFINITY};
        for (const hc_entry &entry : samples.entries(100)) {
            for (const double x : {entry.box[2 * axis], std::bit_cast<double>(samples.random())}) {
                if (!std::isnan(x))
                    values.insert(values.end(), {x, std::nextafter(x, origin)});
            }
        }
        std::ranges::sort(values);
        for (double &value : values)
            value = hilbert::fitted(config.order, axis, value);
        ASSERT_TRUE(std::ranges::all_of(values, [](double x) { return std::isfinite(x); }));
        ASSERT_TRUE(std::ranges::is_sorted(values));
        EXPECT_EQ(hilbert::fitted(config.order, axis, origin), 0);
    });
}

// These values are part of the format.
TEST(Fitting, TakesOneUnitForEachDoubling) {
    hc_order order{2, HC_H4CD, HC_HAVERKORT, {0, -3}, HC_LOGARITHMIC, 2};
    order.origin[1] = 100;
    for (const auto &[offset, units] : std::initializer_list<std::pair<double, double>>{
             {4, 0.5}, {8, 1}, {16, 1.5}, {24, 2}, {8 * 1023, 10}, {1e300, 48}}) {
        EXPECT_NEAR(hilbert::fitted(order, 1, 100 + offset), units, 1e-14);
        EXPECT_NEAR(hilbert::fitted(order, 1, 100 - offset), -units, 1e-14);
    }
    EXPECT_EQ(hilbert::fitted(order, 1, HC_NULL_PLACE), 64);
}

} // namespace
} // namespace tree_test
