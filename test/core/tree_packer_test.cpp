// Bulk loading: how full pages are made, and that the way of feeding them changes no entry.
#include <gtest/gtest.h>

#include "tree_scans.h"

namespace tree_test {
namespace {

// TIDs and the bits of boxes, in the order of the leaves.
std::vector<uint64_t> contents(const Tree &tree) {
    const int coordinates = 2 * tree.config.order.dims;
    std::vector<uint64_t> words;
    std::vector<double> boxes(HC_MAX_ENTRIES * HC_MAX_COORDINATES);
    uint8_t kinds[HC_MAX_ENTRIES];
    tree.check();
    for (const uint32_t block : tree.level(0)) {
        const hc_matches entries = entries_of(tree.config, tree.pages[block]);
        hc_leaf_boxes(&tree.config, &tree.pages[block], &entries, boxes.data(), kinds);
        for (int i = 0; i < entries.count; i++) {
            words.push_back(tid_of(entries.tid[i]));
            for (int c = 0; c < coordinates; c++)
                words.push_back(std::bit_cast<uint64_t>(boxes[i * coordinates + c]));
        }
    }
    return words;
}

TEST(Packer, FullPackingLeavesOnlyTheLastPageOfALevelShort) {
    Tree tree(config_for(2, 10));
    tree.load(Samples(2, Data::kUniform, 1).entries(1234), 100, false);
    tree.check();
    ASSERT_EQ(tree.height(), 4);
    for (int level = 0, items = 1234; level < 4; level++, items = (items + 9) / 10) {
        const std::vector<uint32_t> blocks = tree.level(level);
        ASSERT_EQ(blocks.size(), (items + 9) / 10);
        for (size_t i = 0; i + 1 < blocks.size(); i++)
            EXPECT_EQ(tree.info(blocks[i]).count, 10);
    }
}

TEST(Packer, MakesOneRootOfEverySmallInput) {
    for (const bool adaptive : {false, true}) {
        for (int count = 0; count <= 70; count++) {
            Tree tree(config_for(2, HC_MIN_CAPACITY));
            tree.load(Samples(2, Data::kUniform, count).entries(count), 90, adaptive);
            EXPECT_EQ(contents(tree).size(), count * 5);
            EXPECT_EQ(tree.height() == 1, count <= HC_MIN_CAPACITY);
        }
    }
}

// With adaptive packing a leaf may be a little fuller, since most stop short.
TEST(Packer, FillsLeavesToTheFillfactor) {
    const std::vector<hc_entry> entries = Samples(2, Data::kUniform, 2).entries(5000);
    for (const bool adaptive : {false, true}) {
        for (const int fillfactor : {10, 50, 90, 100}) {
            Tree tree(config_for(2, HC_MAX_ENTRIES));
            tree.load(entries, fillfactor, adaptive);
            tree.check();
            const std::vector<uint32_t> leaves = tree.level(0);
            double sum = 0;
            for (const uint32_t block : leaves) {
                EXPECT_LE(tree.info(block).fill, (adaptive ? 1.1 : 1) * fillfactor / 100.0);
                sum += tree.info(block).fill;
            }
            EXPECT_LE(sum / leaves.size(), 1.04 * fillfactor / 100);
            EXPECT_GE(sum / leaves.size(), (adaptive ? 0.5 : 0.85) * fillfactor / 100);
        }
    }
}

// There are more entries than the packer buffers.
TEST(Packer, KeepsEveryEntryHoweverRecordsArrive) {
    const std::vector<hc_entry> entries = Samples(2, Data::kFloats, 3).entries(40000);
    Tree reference(config_for(2, HC_MAX_ENTRIES));
    reference.load(entries, 100, false);
    const std::vector<uint64_t> expected = contents(reference);
    ASSERT_EQ(expected.size(), entries.size() * 5);
    for (const size_t chunk : {1, 100000}) {
        Tree tree(reference.config);
        tree.load(entries, 90, true, HC_AS_DOUBLES, chunk);
        EXPECT_TRUE(contents(tree) == expected) << chunk << " at a time";
    }
}

TEST(Packer, ShortRecordsLoseNothing) {
    for (const int dims : {2, 3, 4, 8}) {
        for (const hc_storage storage : {HC_AS_FLOATS, HC_AS_POINT}) {
            const Data data = storage == HC_AS_FLOATS ? Data::kFloats : Data::kUniform;
            std::vector<hc_entry> entries = Samples(dims, data, 4).entries(600);
            for (hc_entry &entry : entries) {
                for (int c = 0; c < 2 * dims && storage == HC_AS_POINT; c += 2)
                    entry.box[c + 1] = entry.box[c];
            }
            Tree reference(config_for(dims, HC_MAX_ENTRIES)), tree(reference.config);
            reference.load(entries);
            tree.load(entries, 90, true, storage);
            EXPECT_LT(hc_record_words(dims, storage), hc_record_words(dims, HC_AS_DOUBLES));
            EXPECT_TRUE(contents(tree) == contents(reference));
        }
    }
}

TEST(Packer, AdaptivePackingGivesSmallerLeafBoxes) {
    const std::vector<hc_entry> entries = Samples(2, Data::kUniform, 5).entries(10000);
    const auto area = [&](bool adaptive) {
        Tree tree(config_for(2, 50));
        tree.load(entries, 100, adaptive);
        double sum = 0;
        for (const uint32_t block : tree.level(0)) {
            const hc_page_info leaf = tree.info(block);
            sum += (leaf.box[1] - leaf.box[0]) * (leaf.box[3] - leaf.box[2]);
        }
        return sum;
    };
    EXPECT_LT(area(true), area(false));
}

TEST(Scale, EvensOutAxesOfVeryDifferentUnitsButIgnoresAStray) {
    std::vector<hc_entry> sample = Samples(2, Data::kUniform, 6).entries(500);
    std::vector<double> scratch(sample.size());
    hc_order order = config_for(2, HC_MAX_ENTRIES).order;
    sample[0].box[0] = sample[0].box[1] = 1e30;
    hc_order_fit(&order, sample.data(), 500, scratch.data());
    EXPECT_EQ(order.scale[0], order.scale[1]);

    for (hc_entry &entry : sample) {
        entry.box[0] *= 0x1p20;
        entry.box[1] *= 0x1p20;
    }
    hc_order_fit(&order, sample.data(), 500, scratch.data());
    EXPECT_EQ(order.scale[1] - order.scale[0], 20);
}

} // namespace
} // namespace tree_test
