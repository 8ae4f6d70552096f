// The processor's fastest kernels against the portable ones.
#include <gtest/gtest.h>

#include "tree_scans.h"

namespace tree_test {
namespace {

class Kernels : public testing::TestWithParam<int> {
protected:
    void SetUp() override {
        if (std::string(hc_select_kernels(false)) == hc_select_kernels(true))
            GTEST_SKIP() << "this processor has only the portable kernels";
    }

    void TearDown() override { hc_select_kernels(true); }
};

TEST_P(Kernels, ReadTheSamePagesAndGiveTheSameAnswers) {
    const int dims = GetParam();
    size_t matches = 0;
    for (int data = 0; data < kDataCount; data++) {
        for (const int capacity : {7, 37, HC_MAX_ENTRIES}) {
            Samples samples(dims, static_cast<Data>(data), capacity);
            const std::vector<hc_entry> entries = samples.entries(1200);
            Tree tree(suited_to(static_cast<Data>(data), config_for(dims, capacity)));
            tree.load(entries);
            for (const hc_entry &entry : samples.entries(20))
                tree.insert(entry);
            for (int i = 0; i < 10; i++) {
                const hc_query query = samples.query(entries[i]);
                const hc_target target = samples.target();
                const auto answers = [&](bool fastest) {
                    hc_select_kernels(fastest);
                    const WindowScan window = WindowScan(tree, query).run();
                    return std::tuple(window.tids, window.leaves,
                                      NearestScan(tree, query, target).run(40).found);
                };
                const auto portable = answers(false);
                ASSERT_EQ(answers(true), portable) << kDataNames[data] << ", query " << i;
                matches += std::get<0>(portable).size();
            }
        }
    }
    EXPECT_GT(matches, 0);
}

TEST_P(Kernels, GiveTheSameRanksAndTheSameLeast) {
    const int dims = GetParam();
    for (int data = 0; data < kDataCount; data++) {
        Samples samples(dims, static_cast<Data>(data), 1);
        for (int count = 1; count < 140; count++) {
            std::vector<double> boxes;
            std::vector<uint8_t> kinds;
            for (const hc_entry &entry : samples.entries(count)) {
                boxes.insert(boxes.end(), entry.box, entry.box + ptrdiff_t{2} * dims);
                kinds.push_back(hc_position_kind(&entry.position));
            }
            hc_target target = samples.target();
            if (count % 2 == 0) {
                target.metric = HC_EUCLIDEAN;
                target.side_slack = target.slack = 0.01 * (count % 3);
                target.most = target.most_side_slack = count;
            }
            const auto ranks = [&](bool fastest) {
                std::vector<hc_rank> found(count);
                hc_select_kernels(fastest);
                hc_box_ranks(dims, boxes.data(), kinds.data(), count, &target, found.data());
                EXPECT_EQ(hc_least_rank(found.data(), count),
                          std::ranges::min_element(found) - found.begin());
                return found;
            };
            ASSERT_EQ(ranks(true), ranks(false)) << kDataNames[data] << ", " << count << " boxes";
        }
    }
}

INSTANTIATE_TEST_SUITE_P(Dimensions, Kernels, testing::Values(2, 3, 4, 8),
                         testing::PrintToStringParamName());

} // namespace
} // namespace tree_test
