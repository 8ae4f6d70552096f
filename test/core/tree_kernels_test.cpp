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

INSTANTIATE_TEST_SUITE_P(Dimensions, Kernels, testing::Values(2, 3, 4, 8),
                         testing::PrintToStringParamName());

} // namespace
} // namespace tree_test
