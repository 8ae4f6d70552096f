// Patches, which go into WAL as they are, against a replay written from generic WAL's format.
#include <gtest/gtest.h>

#include <set>

#include "tree_pager.h"

namespace tree_test {
namespace {

constexpr int kPostgresHeader = 24;

void set_lower(Page &page, uint16_t lower) {
    const Hole hole{lower, HC_PAGE_SIZE};
    std::memcpy(page.bytes + kLowerOffset, &hole, sizeof hole);
    std::fill(page.bytes + lower, std::end(page.bytes), 0);
}

TEST(Patch, TurnsOnePageIntoAnotherWhateverDiffers) {
    Random random(1);
    for (const int stride : {1, 2, 7, 8, 9, 16, 17, 24, 1000, HC_PAGE_SIZE}) {
        Page before;
        std::ranges::generate(before.bytes, [&] { return static_cast<uint8_t>(random()); });
        set_lower(before, stride % 2 == 0 ? HC_PAGE_SIZE : 5001);
        Page after = before;
        for (int at = HC_PAGE_SIZE - 1; at >= kPostgresHeader; at -= stride)
            after.bytes[at]++;
        set_lower(after, stride % 2 == 0 ? 7003 : HC_PAGE_SIZE);
        hc_patch patch;
        hc_patch_between(&before, &after, &patch);
        EXPECT_TRUE(same(replayed(before, patch), after)) << stride;
        hc_patch_apply(&patch, &before);
        EXPECT_TRUE(same(before, after)) << stride;
    }
}

TEST(Patch, LeavesTheLsnAndTheChecksumToPostgres) {
    Page before{}, after{};
    set_lower(before, kPostgresHeader);
    set_lower(after, kPostgresHeader);
    std::fill_n(after.bytes, 10, 0xFF);
    hc_patch patch;
    hc_patch_between(&before, &after, &patch);
    EXPECT_EQ(patch.size, 0);
}

TEST(Patch, OfAnAppendIsSmallAndAddsTheEntry) {
    Samples samples(2, Data::kUniform, 2);
    Tree tree(config_for(2, HC_MAX_ENTRIES));
    int appended = 0;
    for (const hc_entry &labelled : samples.entries(150)) {
        const Page &leaf = tree.pages[HC_ROOT_BLOCK];
        hc_entry entry = labelled;
        hc_patch patch;
        hc_entry_place(&tree.config.order, &entry);
        if (hc_leaf_append(&tree.config, &leaf, &entry, &patch) == HC_APPENDED) {
            const Page after = replayed(leaf, patch);
            const hc_matches entries = entries_of(tree.config, after);
            EXPECT_LT(patch.size, 100);
            EXPECT_EQ(hc_check_page(&tree.config, &after, workspace()), HC_SOUND);
            ASSERT_EQ(entries.count, tree.info(HC_ROOT_BLOCK).count + 1);
            EXPECT_EQ(tid_of(entries.tid[entries.count - 1]), tid_of(entry));
            appended++;
        }
        tree.insert(labelled);
    }
    EXPECT_GT(appended, 75);
}

TEST(Patch, OfMarkingIsSmallAndPutsTheDeadEntriesFirst) {
    Samples samples(2, Data::kUniform, 4);
    Random random(4);
    Tree tree(config_for(2, HC_MAX_ENTRIES));
    tree.load(samples.entries(150));
    ASSERT_EQ(tree.height(), 1);
    std::set<uint64_t> marked;
    for (Page &leaf = tree.pages[HC_ROOT_BLOCK]; marked.size() < 150;) {
        const hc_matches before = entries_of(tree.config, leaf);
        bool dead[HC_MAX_ENTRIES] = {};
        for (int i = 0; i < 3; i++) {
            const int slot = static_cast<int>(random() % before.count);
            dead[slot] = true;
            marked.insert(tid_of(before.tid[slot]));
        }
        Page image;
        hc_patch patch;
        hc_leaf_mark(&tree.config, &leaf, dead, &image);
        hc_patch_between(&leaf, &image, &patch);
        EXPECT_LT(patch.size, 600);
        leaf = replayed(leaf, patch);
        ASSERT_TRUE(same(leaf, image));
        tree.check();

        const hc_matches after = entries_of(tree.config, leaf);
        ASSERT_EQ(after.count, 150);
        ASSERT_EQ(hc_leaf_marked(&leaf), static_cast<int>(marked.size()));
        for (int i = 0; i < after.count; i++)
            EXPECT_EQ(marked.contains(tid_of(after.tid[i])), i < hc_leaf_marked(&leaf));
    }
}

TEST(Patch, OfAPluckIsSmallAndRemovesTheEntry) {
    Samples samples(2, Data::kUniform, 3);
    Random random(3);
    Tree tree(config_for(2, HC_MAX_ENTRIES));
    tree.load(samples.entries(150));
    ASSERT_EQ(tree.height(), 1);
    for (Page &leaf = tree.pages[HC_ROOT_BLOCK]; tree.info(HC_ROOT_BLOCK).count > 0;) {
        const hc_matches before = entries_of(tree.config, leaf);
        const int slot = static_cast<int>(random() % before.count);
        bool dead[HC_MAX_ENTRIES] = {};
        dead[slot] = true;
        Page image;
        hc_patch patch;
        hc_leaf_pluck(&tree.config, &leaf, dead, &image);
        hc_patch_between(&leaf, &image, &patch);
        EXPECT_LT(patch.size, 200);
        EXPECT_NE(hc_page_stamp(&image), hc_page_stamp(&leaf));
        leaf = replayed(leaf, patch);
        ASSERT_TRUE(same(leaf, image));
        tree.check();

        const hc_matches after = entries_of(tree.config, leaf);
        ASSERT_EQ(after.count, before.count - 1);
        for (int i = 0; i < after.count; i++)
            EXPECT_EQ(tid_of(after.tid[i]), tid_of(before.tid[i == slot ? after.count : i]));
    }
}

} // namespace
} // namespace tree_test
