// The tree against a list of its entries that is searched by brute force.
#include <gtest/gtest.h>

#include <array>

#include "tree_scans.h"

namespace tree_test {
namespace {

class Model {
public:
    Model(const hc_config &config, Data data, uint64_t seed)
        : tree(config), samples(config.order.dims, data, seed), dims_(config.order.dims) {}

    void load(int count, bool adaptive) {
        const std::vector<hc_entry> entries = samples.entries(count);
        tree.load(entries, 100, adaptive);
        for (const hc_entry &entry : entries)
            rows[tid_of(entry)] = entry;
    }

    void insert(const hc_entry &entry) {
        tree.insert(entry);
        rows[tid_of(entry)] = entry;
    }

    void insert(int count) {
        for (const hc_entry &entry : samples.entries(count))
            insert(entry);
    }

    void remove(int percent) {
        std::erase_if(rows, [&](const auto &) { return samples.below(100) < percent; });
        tree.remove_if([&](uint64_t tid) { return !rows.contains(tid); });
        tree.check();
        tree.compact();
    }

    hc_query query() {
        if (rows.empty())
            return samples.query(hc_entry{});
        return samples.query(std::next(rows.begin(), samples.below(rows.size()))->second);
    }

    hc_query everything() const {
        hc_query query;
        hc_query_begin(dims_, &query);
        return query;
    }

    std::vector<uint64_t> brute_force(const hc_query &query) const {
        std::vector<uint64_t> tids;
        for (const auto &[tid, row] : rows) {
            const hc_kind kind = kind_of(row);
            bool matches = (query.kinds & HC_KIND_BIT(kind)) != 0;
            for (int c = 0; c < 2 * dims_ && kind == HC_ORDINARY; c++)
                matches &= query.low[c] <= row.box[c] && row.box[c] <= query.high[c];
            if (matches)
                tids.push_back(tid);
        }
        return tids;
    }

    void verify() {
        tree.check();
        verify_contents();
        for (int i = 0; i < 16; i++) {
            const hc_query window = query();
            std::vector<uint64_t> tids = WindowScan(tree, window).run().tids;
            std::sort(tids.begin(), tids.end());
            ASSERT_EQ(tids, brute_force(window));
        }
        verify_nearest(everything());
        verify_nearest(query());
    }

    Tree tree;
    Samples samples;
    std::map<uint64_t, hc_entry> rows; // labelled

private:
    hc_kind kind_of(const hc_entry &row) const {
        const auto kind = static_cast<hc_kind>(row.position.word[0]);
        for (int c = 0; c < 2 * dims_; c += 2) {
            if (kind == HC_ORDINARY && !(row.box[c] <= row.box[c + 1]))
                return HC_IRREGULAR;
        }
        return kind;
    }

    // Every entry is there once, with every bit of its box and of its payload.
    void verify_contents() const {
        std::vector<double> boxes(HC_MAX_ENTRIES * HC_MAX_COORDINATES);
        std::vector<uint64_t> tids;
        for (const uint32_t block : tree.level(0)) {
            const hc_matches entries = entries_of(tree.config, tree.pages[block]);
            uint8_t kinds[HC_MAX_ENTRIES];
            hc_leaf_boxes(&tree.config, &tree.pages[block], &entries, boxes.data(), kinds);
            const bool has_payloads = samples.payloads != Payloads::kNone;
            uint8_t payloads[HC_PAGE_SIZE];
            uint16_t starts[HC_MAX_ENTRIES];
            if (has_payloads)
                require(
                    hc_leaf_payloads(&tree.config, &tree.pages[block], &entries, payloads, starts));
            for (int i = 0; i < entries.count; i++) {
                tids.push_back(tid_of(entries.tid[i]));
                const hc_entry &row = rows.at(tids.back());
                ASSERT_EQ(kinds[i], kind_of(row));
                ASSERT_TRUE(!has_payloads || same_payload(payloads + starts[i], row.payload));
                for (int c = 0; c < 2 * dims_ && kinds[i] != HC_NULL; c++)
                    ASSERT_EQ(std::bit_cast<uint64_t>(boxes[i * 2 * dims_ + c]),
                              std::bit_cast<uint64_t>(row.box[c]));
            }
        }
        std::sort(tids.begin(), tids.end());
        ASSERT_EQ(tids, brute_force(everything()));
    }

    // The ranks come in order only if no bound of a link or a group is too high.
    void verify_nearest(const hc_query &filter) {
        const hc_target target = samples.target();
        std::vector<std::pair<hc_rank, uint64_t>> expected;
        for (const uint64_t tid : brute_force(filter)) {
            const uint8_t kind = kind_of(rows[tid]);
            hc_rank rank;
            hc_box_ranks(dims_, rows[tid].box, &kind, 1, &target, &rank);
            expected.emplace_back(rank, tid);
        }
        auto found = NearestScan(tree, filter, target).run().found;
        ASSERT_TRUE(std::ranges::is_sorted(found, {}, &std::pair<hc_rank, uint64_t>::first))
            << "metric " << target.metric;
        std::sort(found.begin(), found.end());
        std::sort(expected.begin(), expected.end());
        ASSERT_EQ(found, expected);
    }

    const int dims_;
};

using Case = std::tuple<int, int, int>; // dimensions, capacity, Data

class TreeModel : public testing::TestWithParam<Case> {
protected:
    const int dims = std::get<0>(GetParam());
    const int capacity = std::get<1>(GetParam());
    const int data = std::get<2>(GetParam());
    const int size = capacity == HC_MAX_ENTRIES ? 2500 : 40 * capacity;
    Model model{suited_to(static_cast<Data>(data),
                          config_for(dims, capacity, (data + capacity) % (HC_LOWX + 1))),
                static_cast<Data>(data), static_cast<uint64_t>(dims * 10000 + capacity + data)};

    void live();
};

void TreeModel::live() {
    model.tree.split_siblings = dims == 3 ? 1 : 2;
    model.load(size, data % 2 == 0);
    ASSERT_NO_FATAL_FAILURE(model.verify());
    for (const int percent : {30, 90}) {
        model.insert(size / 2);
        ASSERT_NO_FATAL_FAILURE(model.verify());
        model.remove(percent);
        ASSERT_NO_FATAL_FAILURE(model.verify());
    }
    model.remove(100);
    EXPECT_EQ(model.tree.height(), 1);
    ASSERT_NO_FATAL_FAILURE(model.verify());
    model.insert(size / 2);
    ASSERT_NO_FATAL_FAILURE(model.verify());

    const Events &events = model.tree.events;
    EXPECT_GT(events.splits, 0);
    EXPECT_GT(events.merges, 0);
    EXPECT_GT(events.lowerings, 0);
    EXPECT_GT(events.reuses, 0);
}

TEST_P(TreeModel, AgreesWithBruteForceThroughItsLife) {
    live();
}

TEST_P(TreeModel, DoesSoWithPayloadsAndAFittedOrder) {
    model.samples.payloads = (dims + data) % 3 == 0 ? Payloads::kShort : Payloads::kAny;
    model.tree.config = model.samples.fitted(with_payloads(model.tree.config));
    hc_empty_root(&model.tree.config, &model.tree.pages[HC_ROOT_BLOCK]);
    live();
}

using OldTreeModel = TreeModel;

TEST_P(OldTreeModel, AgreesWithBruteForceInFormat1) {
    model.tree = Tree(in_format_1(model.tree.config));
    live();
}

std::string case_name(const testing::TestParamInfo<Case> &info) {
    const auto [dims, capacity, data] = info.param;
    return std::string(kDataNames[data]) + "_" + std::to_string(dims) + "d_" +
           std::to_string(capacity);
}

INSTANTIATE_TEST_SUITE_P(All, TreeModel,
                         testing::Combine(testing::Values(2, 3, 4, 8),
                                          testing::Values(HC_MIN_CAPACITY, HC_MAX_ENTRIES),
                                          testing::Range(0, kDataCount)),
                         case_name);

INSTANTIATE_TEST_SUITE_P(All, OldTreeModel,
                         testing::Combine(testing::Values(2, 4),
                                          testing::Values(HC_MIN_CAPACITY, HC_MAX_ENTRIES),
                                          testing::Values(0, 4, 6)),
                         case_name);

// Small leaves under inner pages that are full by their bytes, with short fences and long ones.
TEST(PackedInnerPages, SplitAndMergeWhenTheirBytesRunOut) {
    for (const Data data : {Data::kUniform, Data::kGrid, Data::kIdentical}) {
        for (const int dims : {2, 8}) {
            Model model(suited_to(data, with_payloads(config_for(dims, HC_MAX_ENTRIES))), data,
                        dims);
            model.samples.payloads = Payloads::kLongest;
            model.load(1500, dims == 2);
            for (const int percent : {20, 70}) {
                model.insert(1200);
                ASSERT_GE(model.tree.height(), 3);
                model.remove(percent);
                ASSERT_NO_FATAL_FAILURE(model.verify());
            }
        }
    }
}

TEST(PackedInnerPages, HoldMoreLinksThanPlainOnes) {
    const auto most_links = [](const hc_config &config) {
        Tree tree(config);
        Samples samples(2, Data::kFloats, 1);
        samples.payloads = Payloads::kLongest;
        tree.load(samples.entries(3000), 100, false);
        return tree.info(tree.level(1).front()).count;
    };
    EXPECT_EQ(most_links(with_payloads(in_format_1(config_for(2, HC_MAX_ENTRIES)))), 132);
    EXPECT_GT(most_links(with_payloads(config_for(2, HC_MAX_ENTRIES))), 160);
    EXPECT_GT(most_links(with_payloads(suited_to(Data::kFloats, config_for(2, HC_MAX_ENTRIES)))),
              240);
}

TEST(Silhouettes, SaveLeavesAndChangeNoAnswer) {
    Model drawn(config_for(2, 200), Data::kFloats, 1);
    hc_config config = drawn.tree.config;
    config.features &= ~HC_FEATURE_SILHOUETTES;
    Model boxed(config, Data::kFloats, 1);
    for (int round = 0; round < 2; round++) {
        int leaves[2] = {};
        for (Model *model : {&drawn, &boxed})
            round == 0 ? model->load(20000, true) : model->insert(10000);
        for (const hc_entry &place : Samples(2, Data::kFloats, 2).entries(300)) {
            hc_query query = drawn.everything();
            query.high[0] = query.low[1] = place.box[0];
            query.high[2] = query.low[3] = place.box[2];
            WindowScan one = WindowScan(drawn.tree, query).run();
            WindowScan other = WindowScan(boxed.tree, query).run();
            ASSERT_TRUE(std::ranges::is_permutation(one.tids, other.tids));
            leaves[0] += one.leaves;
            leaves[1] += other.leaves;
        }
        EXPECT_LT(leaves[0], 0.85 * leaves[1]);
    }
    drawn.remove(50);
    ASSERT_NO_FATAL_FAILURE(drawn.verify());
}

TEST(BareLinks, PutOffTheSplitOfTheRoot) {
    for (const Data data : {Data::kUniform, Data::kFloats, Data::kStrays}) {
        int most_leaves[2] = {};
        for (const bool is_bare : {false, true}) {
            hc_config config = suited_to(data, config_for(2, 256));
            config.features |= is_bare ? HC_FEATURE_BARE_LINKS : 0;
            Model model(config, data, 1);
            while (model.tree.height() < 3) {
                most_leaves[is_bare] = model.tree.info(HC_ROOT_BLOCK).count;
                const int drops = model.tree.events.drops;
                model.insert(200);
                if (drops < 2 && model.tree.events.drops >= 2) {
                    model.remove(40);
                    ASSERT_NO_FATAL_FAILURE(model.verify());
                }
            }
            ASSERT_NO_FATAL_FAILURE(model.verify());
            model.tree.config.features &= ~HC_FEATURE_BARE_LINKS;
            EXPECT_NO_THROW(model.tree.check()) << "a link is still bare";
        }
        EXPECT_GT(most_leaves[1], 1.2 * most_leaves[0]);
    }
}

// Entries that come or go meanwhile may be returned or not, but none twice.
void expect_lasting_entries_once(const Model &model, const std::vector<uint64_t> &before,
                                 std::vector<uint64_t> found) {
    std::sort(found.begin(), found.end());
    EXPECT_EQ(std::adjacent_find(found.begin(), found.end()), found.end());
    for (const uint64_t tid : before)
        ASSERT_TRUE(!model.rows.contains(tid) || std::ranges::binary_search(found, tid)) << tid;
}

TEST(PausedScan, ReturnsEachLastingEntryOnceWhileTheTreeChanges) {
    for (const int capacity : {4, 5, 9, 40}) {
        Model model(config_for(2, capacity), Data::kUniform, capacity);
        for (int round = 0; round < 12; round++) {
            model.insert(15 * capacity);
            const hc_query query = round % 2 == 0 ? model.everything() : model.query();
            const std::vector<uint64_t> before = model.brute_force(query);
            WindowScan window(model.tree, query);
            NearestScan nearest(model.tree, query, model.samples.target());
            for (int pause = 1; pause <= 4; pause++) {
                window.run(3);
                nearest.run(pause * 3);
                if (model.samples.below(2) == 0)
                    model.insert(8 * capacity);
                else
                    model.remove(round % 3 == 0 ? 85 : 35);
            }
            expect_lasting_entries_once(model, before, window.run().tids);
            std::vector<uint64_t> tids;
            for (const auto &[rank, tid] : nearest.run().found)
                tids.push_back(tid);
            expect_lasting_entries_once(model, before, tids);
        }
        EXPECT_GT(model.tree.events.shares, 0);
        EXPECT_GT(model.tree.events.lowerings, 0);
        EXPECT_GT(model.tree.events.reuses, 0);
    }
}

// Beside it, not even half of the leaf's entries fit a page.
TEST(FullLeaf, TakesAnEntryUnlikeItsNeighbours) {
    int unplaced = 0;
    for (const int dims : {2, 3, 4, 8}) {
        for (uint64_t seed = 0; seed < 4; seed++) {
            Model model(config_for(dims, HC_MAX_ENTRIES), Data::kGrid, seed);
            model.load(2 * HC_MAX_ENTRIES, false);
            for (uint32_t stray = 1; stray <= 6; stray++) {
                hc_entry entry = model.samples.entry();
                for (int c = 0; c < 2 * dims; c++)
                    entry.box[c] += model.samples.unit() * 1e-9;
                hc_entry_label(&entry, HC_ORDINARY, UINT32_MAX - stray, 291);
                model.insert(entry);
            }
            ASSERT_NO_FATAL_FAILURE(model.verify());
            unplaced += model.tree.events.unplaced;
        }
    }
    EXPECT_GT(unplaced, 0);
}

TEST(FullLeaf, StaysWellFilledWhenEntriesArriveInOrder) {
    Model model(config_for(2, 50), Data::kUniform, 1);
    std::vector<hc_entry> entries = model.samples.entries(2000);
    const auto placed = [&](hc_entry entry) {
        hc_entry_place(&model.tree.config.order, &entry);
        return std::to_array(entry.position.word);
    };
    std::ranges::sort(entries, {}, placed);
    for (const hc_entry &entry : entries)
        model.insert(entry);
    model.verify();
    EXPECT_LE(model.tree.level(0).size(), 2000 / 40);
}

// Their bytes overflow the packer's room for them several times.
TEST(Payloads, OfTheGreatestLengthArePackedAndInserted) {
    const hc_payload longest = payload_pool()[kShortPayloads].data();
    ASSERT_EQ(hc_payload_length(longest), HC_MAX_PAYLOAD);
    for (const int dims : {2, 8}) {
        for (const int fillfactor : {10, 100}) {
            Model model(with_payloads(config_for(dims, HC_MAX_ENTRIES)), Data::kAnyBits,
                        fillfactor);
            model.samples.payloads = Payloads::kShort;
            std::vector<hc_entry> entries = model.samples.entries(700);
            for (hc_entry &entry : entries) {
                entry.payload = longest;
                model.rows[tid_of(entry)] = entry;
            }
            model.tree.load({entries.begin(), entries.begin() + 600}, fillfactor, dims == 2);
            std::for_each(entries.begin() + 600, entries.end(),
                          [&](const hc_entry &entry) { model.insert(entry); });
            model.insert(300);
            ASSERT_NO_FATAL_FAILURE(model.verify());
        }
    }
}

TEST(ProvisionalOrder, MayChangeWhileTheTreeIsOneLeaf) {
    for (int data = 0; data < kDataCount; data++) {
        Model model(config_for(data % 2 == 0 ? 2 : 3, 50), static_cast<Data>(data), data);
        model.load(30, false);
        model.insert(20);
        model.tree.refit(model.samples.fitted(model.tree.config));
        ASSERT_NO_FATAL_FAILURE(model.verify());
        model.insert(200);
        ASSERT_NO_FATAL_FAILURE(model.verify());
    }
}

TEST(Compacting, ShrinksCoversToTheEntriesThatAreLeft) {
    Model model(config_for(2, 6), Data::kUniform, 2);
    model.insert(400);
    std::erase_if(model.rows, [](const auto &row) { return row.second.box[1] > 0.5; });
    model.tree.remove_if([&](uint64_t tid) { return !model.rows.contains(tid); });
    EXPECT_GT(model.tree.info(HC_ROOT_BLOCK).box[1], 0.9);
    model.tree.compact();
    EXPECT_LE(model.tree.info(HC_ROOT_BLOCK).box[1], 0.5);
    model.verify();
}

} // namespace
} // namespace tree_test
