// Ranks against the distances that they stand for.
#include <gtest/gtest.h>

#include "tree_samples.h"

namespace tree_test {
namespace {

long double distance(int dims, const double *box, const hc_target &target) {
    if (target.metric == HC_COORDINATE)
        return box[2 * target.axis];
    if (target.metric == HC_NEGATED_COORDINATE)
        return -box[2 * target.axis + 1];
    long double squares = 0, sum = 0, greatest = 0;
    for (int c = 0; c < 2 * dims; c += 2) {
        long double gap = 0;
        if (box[c] > target.box[c + 1])
            gap = static_cast<long double>(box[c]) - target.box[c + 1];
        if (box[c + 1] < target.box[c])
            gap = static_cast<long double>(target.box[c]) - box[c + 1];
        squares += gap * gap;
        sum += gap;
        greatest = std::max(greatest, gap);
    }
    if (target.metric == HC_ARC)
        return 2 * std::asin(std::min(std::sqrt(squares) / 2, 1.0L));
    return target.metric == HC_EUCLIDEAN ? std::sqrt(squares)
           : target.metric == HC_TAXICAB ? sum
                                         : greatest;
}

TEST(Ranks, AreTheDistanceForUsualBoxesAndNeverAboveItForAny) {
    for (const int dims : {2, 3, 4, 8}) {
        for (const Data data : {Data::kFloats, Data::kAwkward, Data::kAnyBits}) {
            Samples samples(dims, data, dims);
            for (int i = 0; i < 2000; i++) {
                hc_entry entry = samples.entry();
                const hc_order order = config_for(dims, HC_MAX_ENTRIES).order;
                hc_entry_place(&order, &entry);
                const uint8_t kind = hc_position_kind(&entry.position);
                const hc_target target = samples.target();
                hc_rank rank;
                hc_box_ranks(dims, entry.box, &kind, 1, &target, &rank);
                if (kind != HC_ORDINARY) {
                    ASSERT_EQ(rank, target.kind_rank[kind]);
                    continue;
                }
                const auto exact = static_cast<double>(distance(dims, entry.box, target));
                const double rounding = std::isinf(exact) ? 0 : std::abs(exact) * 1e-14;
                ASSERT_LE(hc_rank_distance(rank), exact + rounding);
                const double least =
                    target.metric == HC_ARC ? exact * (1 - 1e-6) : exact - rounding;
                ASSERT_TRUE(data != Data::kFloats || hc_rank_distance(rank) >= least);
            }
        }
    }
}

TEST(Ranks, SortAsOrderByDoes) {
    const double ascending[] = {-INFINITY, -1, -DBL_TRUE_MIN, 0, DBL_TRUE_MIN, 1, INFINITY, NAN};
    for (size_t i = 1; i < std::size(ascending); i++) {
        EXPECT_LT(hc_rank_of(ascending[i - 1]), hc_rank_of(ascending[i]));
        EXPECT_EQ(hc_rank_distance(hc_rank_of(ascending[i - 1])), ascending[i - 1]);
    }
    EXPECT_EQ(hc_rank_of(-0.0), hc_rank_of(0.0));
    EXPECT_EQ(hc_rank_of(-NAN), hc_rank_of(NAN));
    EXPECT_TRUE(std::isnan(hc_rank_distance(hc_rank_of(NAN))));
    EXPECT_LT(hc_rank_of(NAN), HC_RANK_NULL);
}

TEST(Ranks, TheLeastIsFoundWhereverItStands) {
    for (int count = 1; count <= HC_MAX_LINKS; count++) {
        for (int least = 0; least < count; least++) {
            std::vector<hc_rank> ranks(count, HC_RANK_NONE);
            ranks[count / 2] = HC_RANK_NULL;
            ranks[least] = hc_rank_of(7);
            ASSERT_EQ(hc_least_rank(ranks.data(), count), least);
        }
    }
}

} // namespace
} // namespace tree_test
