// The fitted order and its segments, on any doubles.
#include <gtest/gtest.h>

#include "core/curve/fitting.h"
#include "tree_pager.h"

namespace tree_test {
namespace {

double fitted(const hc_order &order, int axis, double x) {
    return hilbert::fitted(hilbert::base_segment(order, axis), x, x);
}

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
            value = fitted(config.order, axis, value);
        ASSERT_TRUE(std::ranges::all_of(values, [](double x) { return std::isfinite(x); }));
        ASSERT_TRUE(std::ranges::is_sorted(values));
        EXPECT_EQ(fitted(config.order, axis, origin), 0);
    });
}

// These values are part of the format.
TEST(Fitting, TakesOneUnitForEachDoubling) {
    hc_order order{2, HC_H4CD, HC_HAVERKORT, {0, -3}, HC_LOGARITHMIC, 2};
    order.origin[1] = 100;
    for (const auto &[offset, units] : std::initializer_list<std::pair<double, double>>{
             {4, 0.5}, {8, 1}, {16, 1.5}, {24, 2}, {8 * 1023, 10}, {1e300, 48}}) {
        EXPECT_NEAR(fitted(order, 1, 100 + offset), units, 1e-14);
        EXPECT_NEAR(fitted(order, 1, 100 - offset), -units, 1e-14);
    }
    EXPECT_EQ(fitted(order, 1, HC_NULL_PLACE), 64);
}

// So are these.
TEST(Fitting, MeasuresAValueByItsSegment) {
    hc_segment segment{.origin = 100, .offset = 128, .scale = -2 * 16 + 8};
    const auto at = [&](double anchor, double x) { return hilbert::fitted(segment, anchor, x); };
    EXPECT_EQ(at(108, 108), 128 + 2);
    segment.flags = HC_SEGMENT_LEADS;
    EXPECT_EQ(at(92, 92), 128 - 2 * 32);
    segment.flags = HC_SEGMENT_LINEAR;
    EXPECT_EQ(at(900, 900), 128 + 300);
    EXPECT_EQ(at(900, 908), 128 + 300 + 2);
    EXPECT_EQ(at(1300, 1300), 128 + 450 - 512);
    EXPECT_EQ(at(-100, -100), 128 - 75 + 512);
    segment.flags |= HC_SEGMENT_ENDLESS;
    EXPECT_EQ(at(1300, 1300), 128 + 450);
}

// Admits entries as src/pg does, while a table keeps the last `kept` of them.
class Admissions {
public:
    Admissions(const hc_config &config, size_t kept) : meta{.config = config}, kept_(kept) {
        meta.config.features |= HC_FEATURE_SEGMENTS;
        for (int axis = 0; axis < HC_MAX_DIMS; axis++)
            axes[axis] = {axis, axis == 0 && kept % 2 == 0, 0};
    }

    void admit(const hc_entry &entry) {
        const hc_order &order = meta.config.order;
        for (int axis, calls = 0; (axis = hc_axis_without_segment(&order, &entry)) >= 0;) {
            require(++calls <= order.axes, "an extension does not hold its value");
            hc_axis_sample sample{axis, 1000};
            for (size_t i = entries_.size() - std::min(kept_, entries_.size()); i < entries_.size();
                 i++) {
                const double anchor = hilbert::anchor_of(entries_[i].box + 2 * axis);
                if (!std::isnan(anchor))
                    sample.values[sample.count++] = anchor;
            }
            require(hc_axis_extend(&meta, axes, &entry, &sample), "an axis cannot be extended");
            extensions++;
            Page page;
            hc_meta_write(&meta, &page);
            require(hc_meta_read(&page, &meta) == HC_META_READ, "the metapage is not valid");
        }
        entries_.push_back(entry);
        positions_.push_back(position_of(entry));
    }

    void expect_first_positions() const {
        for (size_t i = 0; i < entries_.size(); i++) {
            const hc_position now = position_of(entries_[i]);
            ASSERT_EQ(hc_position_compare(&now, &positions_[i]), 0) << "entry " << i;
        }
    }

    hc_meta meta;
    hc_axis axes[HC_MAX_DIMS];
    int extensions = 0;

private:
    hc_position position_of(hc_entry entry) const {
        hc_entry_place(&meta.config.order, &entry);
        return entry.position;
    }

    const size_t kept_;
    std::vector<hc_entry> entries_;
    std::vector<hc_position> positions_;
};

TEST(Segments, HoldAnyValueAndChangeNoKey) {
    int most = 0;
    for (int data = 0; data < kDataCount; data++) {
        for (uint64_t seed = 0; seed < 8; seed++) {
            const int dims = seed % 2 == 0 ? 3 : 8;
            Samples samples(dims, static_cast<Data>(data), seed);
            Admissions table(samples.fitted(config_for(dims, HC_MAX_ENTRIES)), 10 + 15 * seed);
            table.axes[1].unit = seed == 7 ? 1 : 0;
            double place = 0;
            double step = 1;
            for (hc_entry entry : samples.entries(1500)) {
                if (samples.below(40) == 0)
                    step = std::ldexp(samples.unit() - 0.2, samples.below(60) - 30);
                place += samples.below(100) == 0 ? 1e4 * step : step;
                for (int c = 0; c < 2 * (dims - 1); c++) {
                    const int axis = c / 2;
                    entry.box[c] = entry.box[c] * std::abs(step) + place * (axis + 1);
                }
                table.admit(entry);
            }
            ASSERT_NO_FATAL_FAILURE(table.expect_first_positions());
            most = std::max<int>(most, table.meta.config.order.segment_count);
        }
    }
    EXPECT_GE(most, HC_MAX_SEGMENTS - HC_MAX_DIMS) << "no case ran out of segments";
}

hc_config two_fitted_axes() {
    hc_config config = config_for(2, HC_MAX_ENTRIES);
    config.order.fitting = HC_LOGARITHMIC;
    config.order.axes = 2;
    config.features |= HC_FEATURE_FITTED_ORDER;
    return config;
}

TEST(Segments, KeepTheScaleOfAWindowThatRollsOn) {
    constexpr int kWindow = 201;
    Samples samples(2, Data::kUniform, 1);
    Admissions table(two_fitted_axes(), kWindow);
    double now = 0;
    for (const double step : {1.0, 1e3, 10.0}) {
        for (hc_entry entry : samples.entries(200 * kWindow)) {
            entry.box[2] = entry.box[3] = now += step;
            table.admit(entry);
        }
        const hc_segment *segment = hilbert::find_segment(table.meta.config.order, 1, now);
        const double units = kWindow * step / hilbert::unit_at(*segment, now);
        EXPECT_GT(units, 1.1) << step;
        EXPECT_LT(units, 4.4) << step;
    }
    EXPECT_LT(table.meta.config.order.segment_count, 32);
    table.expect_first_positions();
}

// Each extension samples the tree and writes the metapage.
TEST(Segments, GrowSeldomWhenNoneIsLeft) {
    constexpr int kWindow = 501;
    constexpr int kRows = 10 * kWindow;
    Samples samples(2, Data::kUniform, 1);
    Admissions table(two_fitted_axes(), kWindow);
    double now = 0;
    const auto add = [&](int rows, double step) {
        for (hc_entry entry : samples.entries(rows)) {
            entry.box[2] = entry.box[3] = now += step;
            table.admit(entry);
        }
    };
    for (int jump = 0; jump < HC_MAX_SEGMENTS; jump++, now += 1e5)
        add(4 * kWindow, 1);
    const int64_t segments = table.meta.config.order.segment_count;
    table.extensions = 0;
    add(kRows, 1e4);
    ASSERT_EQ(table.meta.config.order.segment_count, segments) << "some were left";
    EXPECT_LT(table.extensions, kRows / 10);
    table.expect_first_positions();
}

} // namespace
} // namespace tree_test
