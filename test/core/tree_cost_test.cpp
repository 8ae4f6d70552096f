// The cost model against the pages that searches read, and the metapage that keeps its sums.
#include <gtest/gtest.h>

#include <array>

#include "tree_scans.h"

namespace tree_test {
namespace {

hc_summary summarise(const Tree &tree) {
    hc_summary summary;
    hc_summary_begin(&tree.config, &tree.pages[HC_ROOT_BLOCK], &summary);
    for (int level = 1; level < tree.height(); level++) {
        for (const uint32_t block : tree.level(level))
            hc_summary_add(&tree.config, &tree.pages[block], &summary);
    }
    return summary;
}

Tree loaded(Data data, int count, int capacity) {
    Tree tree(config_for(2, capacity));
    tree.load(Samples(2, data, 1).entries(count));
    return tree;
}

TEST(CostModel, PredictsTheLeavesThatUniformWindowsRead) {
    const Tree tree = loaded(Data::kUniform, 10000, 20);
    const hc_summary summary = summarise(tree);
    Samples samples(2, Data::kUniform, 2);
    for (const auto &share : {std::array{0.0, 0.0}, {0.02, 0.02}, {0.08, 0.01}}) {
        constexpr int kWindows = 1000;
        double leaves = 0;
        for (int i = 0; i < kWindows; i++) {
            hc_query query;
            hc_query_begin(2, &query);
            for (int c = 0; c < 4; c += 2) {
                const double extent = summary.extent[c + 1] - summary.extent[c];
                const double side = share[c / 2] * extent;
                query.low[c + 1] = summary.extent[c] + samples.unit() * (extent - side);
                query.high[c] = query.low[c + 1] + side;
            }
            leaves += WindowScan(tree, query).run().leaves / double{kWindows};
        }
        EXPECT_NEAR(hc_expected_leaves(&summary, share[0], share[1]), leaves, leaves / 10);
    }
}

TEST(CostModel, CountsEveryPageForTheWholeExtentOrIdenticalBoxes) {
    for (const int count : {3, 2000}) {
        for (const Data data : {Data::kUniform, Data::kIdentical}) {
            const Tree tree = loaded(data, count, 10);
            const hc_summary summary = summarise(tree);
            const double share = data == Data::kIdentical ? 0 : 1;
            const auto leaves = static_cast<double>(tree.level(0).size());
            EXPECT_EQ(summary.height, tree.height());
            EXPECT_NEAR(hc_expected_leaves(&summary, share, share), leaves, 1e-6);
            EXPECT_NEAR(hc_expected_inner_pages(&summary, share, share),
                        static_cast<double>(tree.pages.size()) - 1 - leaves, 1e-6);
        }
    }
}

TEST(CostModel, StaysWithinTheTreeForAnyValues) {
    for (int data = 0; data < kDataCount; data++) {
        const Tree tree = loaded(static_cast<Data>(data), 2000, 10);
        const hc_summary summary = summarise(tree);
        for (const double share : {0.0, 0.001, 0.5, 1.0}) {
            const double pages = hc_expected_leaves(&summary, share, share);
            EXPECT_GE(pages, 0) << kDataNames[data];
            EXPECT_LE(pages, tree.level(0).size()) << kDataNames[data];
        }
    }
}

TEST(Metapage, KeepsTheConfigurationAndTheSums) {
    const hc_config config{{3, HC_Z2, HC_MOORE, {5, 0, -7}}, 113};
    const hc_summary summary = summarise(loaded(Data::kUniform, 500, 10));
    Page page{};
    hc_meta meta;
    EXPECT_EQ(hc_meta_read(&page, &meta), HC_META_DAMAGED);
    meta = {.config = config, .summary = summary};
    hc_meta_write(&meta, &page);
    ASSERT_EQ(hc_meta_read(&page, &meta), HC_META_READ);
    EXPECT_EQ(meta.version, 1);
    using Bytes = std::array<uint8_t, sizeof config>;
    EXPECT_EQ(std::bit_cast<Bytes>(meta.config), std::bit_cast<Bytes>(config));
    EXPECT_EQ(meta.summary.height, summary.height);
    EXPECT_EQ(hc_expected_leaves(&meta.summary, 0.1, 0.2), hc_expected_leaves(&summary, 0.1, 0.2));
}

TEST(Metapage, RefusesAConfigurationThatNoBuildWrites) {
    const hc_config impossible[] = {
        config_for(1, 50),
        config_for(5, 50),
        config_for(2, HC_MIN_CAPACITY - 1),
        config_for(2, HC_MAX_ENTRIES + 1),
        config_for(2, 50, HC_LOWX + 1),
        {{2, HC_H4CD, -1, {}}, 50},
        {{2}, 50, HC_FEATURE_SILHOUETTES},
        {{2}, 50, HC_FEATURE_FLOAT_COVERS},
        {{3}, 50, HC_FEATURE_PACKED_LINKS | HC_FEATURE_SILHOUETTES},
        {{2}, 50, HC_FEATURE_PACKED_LINKS | HC_FEATURE_SILHOUETTES | HC_FEATURE_PAYLOADS},
        {{2, HC_H4CD, HC_HAVERKORT, {0, 5000}}, 50}};
    for (const hc_config &config : impossible) {
        Page page;
        hc_meta meta{.config = config};
        hc_meta_write(&meta, &page);
        EXPECT_EQ(hc_meta_read(&page, &meta), HC_META_DAMAGED) << &config - impossible;
    }
}

} // namespace
} // namespace tree_test
