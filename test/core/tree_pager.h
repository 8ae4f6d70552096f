// A tree in memory, changed through the C ABI in the same steps as src/pg takes.
#pragma once

#include <cstring>
#include <deque>
#include <functional>
#include <map>
#include <stdexcept>
#include <string>

#include "tree_samples.h"

namespace tree_test {

struct alignas(8) Page {
    uint8_t bytes[HC_PAGE_SIZE];
};

constexpr int kLowerOffset = 12;

// WAL drops the bytes from pd_lower to pd_upper.
struct Hole {
    uint16_t lower, upper;
};

inline Hole hole_of(const Page &page) {
    Hole hole;
    std::memcpy(&hole, page.bytes + kLowerOffset, sizeof hole);
    return hole;
}

inline void require(bool holds, const char *what) {
    if (!holds)
        throw std::logic_error(what);
}

inline void require(hc_fault fault) {
    require(fault == HC_SOUND, hc_fault_text(fault));
}

// As a standby would apply it. This is written from generic WAL's format, not from the core.
inline Page replayed(Page page, const hc_patch &patch) {
    require(patch.size <= sizeof patch.bytes, "the patch overflows");
    for (size_t at = 0; at < patch.size;) {
        const size_t offset = patch.bytes[at] | patch.bytes[at + 1] << 8;
        const size_t length = patch.bytes[at + 2] | patch.bytes[at + 3] << 8;
        at += 4;
        require(offset + length <= HC_PAGE_SIZE && at + length <= patch.size, "bad fragment");
        std::copy_n(patch.bytes + at, length, page.bytes + offset);
        at += length;
    }
    std::fill(page.bytes + hole_of(page).lower, page.bytes + hole_of(page).upper, 0);
    return page;
}

inline bool same(const Page &a, const Page &b) {
    return std::memcmp(&a, &b, sizeof a) == 0;
}

inline void *workspace() {
    static std::vector<uint64_t> words(hc_workspace_size() / 8 + 1);
    return words.data();
}

inline hc_visit whole_order() {
    hc_visit visit;
    hc_visit_root(nullptr, &visit);
    return visit;
}

inline hc_page_info describe(const hc_config &config, const Page &page) {
    hc_page_info info;
    hc_page_describe(&config, &page, &info);
    return info;
}

inline hc_matches entries_of(const hc_config &config, const Page &leaf) {
    hc_query everything;
    hc_matches matches;
    hc_query_begin(config.order.dims, &everything);
    hc_query_finish(config.order.dims, &everything);
    require(hc_leaf_search(&config, &leaf, &everything, HC_ALL_GROUPS, &matches));
    return matches;
}

// The records of labelled entries, in order.
inline std::vector<uint64_t> sorted_records(const hc_order &order, hc_storage storage,
                                            const std::vector<hc_entry> &labelled) {
    const int words = hc_record_words(order.dims, storage);
    std::vector<uint64_t> records(labelled.size() * words), sorted(records.size());
    std::vector<uint64_t> memory(hc_sorter_size(labelled.size()) / 8 + 1);
    hc_records_store(&order, storage, labelled.data(), static_cast<int>(labelled.size()),
                     records.data());
    hc_sorter *sorter = hc_sorter_begin(memory.data(), records.data(), words, labelled.size());
    while (!hc_sorter_step(sorter)) {
    }
    hc_sorter_copy(sorter, 0, labelled.size(), sorted.data());
    return sorted;
}

// How often each kind of change was made, so that a test can tell that it reached them.
struct Events {
    int rewrites, splits, shares, unplaced, merges, lowerings, reuses, drops, early_splits;
};

class Tree {
public:
    explicit Tree(const hc_config &config) : config(config), pages(2) {
        hc_empty_root(&config, &pages[HC_ROOT_BLOCK]);
    }

    hc_page_info info(uint32_t block) const { return describe(config, pages.at(block)); }
    int height() const { return info(HC_ROOT_BLOCK).level + 1; }

    // Replaces an empty tree. `chunk` records are offered at a time.
    void load(const std::vector<hc_entry> &labelled, int fillfactor = 90, bool adaptive = true,
              hc_storage storage = HC_AS_DOUBLES, size_t chunk = 1000) {
        const std::vector<uint64_t> records = sorted_records(config.order, storage, labelled);
        const int words = hc_record_words(config.order.dims, storage);
        hc_packing packing{0, fillfactor, adaptive, storage, whole_order().low, whole_order().high};
        std::map<uint64_t, hc_payload> payloads;
        for (size_t i = 0; i < labelled.size() && labelled[i].payload != nullptr; i++)
            payloads[tid_of(labelled[i])] = labelled[i].payload;
        std::vector<hc_link> links = pack(packing, labelled.size(), [&](auto *packer, size_t at) {
            const uint64_t *record = &records[at * words];
            if (!payloads.empty())
                return size_t{
                    hc_packer_add_with_payload(packer, record, payloads.at(record[2] << 16 >> 16))};
            return hc_packer_add_records(packer, record, std::min(chunk, labelled.size() - at));
        });
        while (!links.empty()) {
            require(++packing.level < HC_MAX_LEVELS, "packing does not reach a root");
            links = pack(packing, links.size(), [&](auto *packer, size_t at) {
                hc_packer_add_link(packer, &links[at]);
                return size_t{1};
            });
        }
    }

    void insert(hc_entry entry) {
        hc_entry_place(&config.order, &entry);
        for (int attempt = 0; attempt < 2 * HC_MAX_LEVELS; attempt++) {
            const hc_append result = place(pages[descend(entry.position, 0)], entry);
            if (result == HC_UNCOVERED)
                widen(entry);
            else if (result == HC_APPENDED || make_room(entry))
                return;
        }
        require(false, "an insert makes no progress");
    }

    void remove_if(const std::function<bool(uint64_t)> &is_dead) {
        for (const uint32_t block : level(0)) {
            const hc_matches entries = entries_of(config, pages[block]);
            bool dead[HC_MAX_ENTRIES] = {};
            bool any = false;
            for (int i = 0; i < entries.count; i++)
                any |= dead[entries.slot[i]] = is_dead(tid_of(entries.tid[i]));
            if (!any)
                continue;
            Page image;
            // Leaves take turns at losing entries to a scan and to VACUUM.
            if (++removals_ % 2 == 0)
                hc_leaf_pluck(&config, &pages[block], dead, &image);
            else
                require(hc_leaf_remove(&config, &pages[block], dead, &image, workspace()));
            replace(pages[block], image);
        }
    }

    // Merges and tightens the pages that have shrunk, and lowers the root.
    void compact() {
        for (bool again = true; again;) {
            const int before = events.merges + events.lowerings;
            for (int number = 0; number < height(); number++) {
                for (hc_position at{}; !hc_position_is_end(&at);)
                    at = compact_page(at, number);
            }
            while (height() > 1 && info(HC_ROOT_BLOCK).count == 1)
                lower_root();
            again = events.merges + events.lowerings > before;
        }
    }

    // Changes the order of a tree that is one leaf.
    void refit(const hc_config &fitted) {
        require(height() == 1, "only one leaf can change its order");
        hc_patch patch;
        hc_leaf_unsort(&pages[HC_ROOT_BLOCK], &patch);
        apply(patch, pages[HC_ROOT_BLOCK]);
        config = fitted;
    }

    // The blocks of one level, in order.
    std::vector<uint32_t> level(int number) const {
        std::vector<uint32_t> blocks;
        for (hc_position at{}; !hc_position_is_end(&at); at = info(blocks.back()).high)
            blocks.push_back(descend(at, number));
        return blocks;
    }

    uint32_t child(uint32_t parent, int slot) const {
        const hc_visit from = whole_order();
        hc_visit visit;
        hc_inner_follow(&config, &pages[parent], &from, slot, &visit);
        return visit.block;
    }

    // Throws if an invariant is broken.
    void check() const {
        const hc_visit root = whole_order();
        require(hc_page_match(&config, &pages[HC_ROOT_BLOCK], &root) == HC_MATCH_EXACT, "bad root");
        require(1 + check_below(HC_ROOT_BLOCK) + free_.size() == pages.size(), "a page is lost");
    }

    hc_config config;
    std::deque<Page> pages;
    int split_siblings = 2;
    Events events{};

private:
    struct Family {
        uint32_t parent; // 0 when the member is the root
        uint32_t block[HC_MAX_FAMILY];
        hc_family pages;
    };

    template <class Feed>
    std::vector<hc_link> pack(const hc_packing &packing, size_t count, Feed feed) {
        std::vector<uint64_t> memory(hc_packer_size(&config, packing.level) / 8 + 1);
        hc_packer *packer = hc_packer_begin(memory.data(), &config, &packing);
        std::vector<hc_link> links;
        const auto drain = [&] {
            for (Page page; hc_packer_take_page(packer, &page);) {
                hc_link link;
                if (hc_page_link(&config, &page, &link)) {
                    pages[HC_ROOT_BLOCK] = page;
                } else {
                    link.block = pages.size();
                    links.push_back(link);
                    pages.push_back(page);
                }
            }
        };
        for (size_t at = 0; at < count; drain())
            at += feed(packer, at);
        hc_packer_close(packer);
        drain();
        return links;
    }

    size_t check_below(uint32_t block) const {
        const hc_visit anywhere = whole_order();
        const Page &page = pages.at(block);
        require(!hc_page_is_free(&page), "a link leads to a free page");
        require(hc_page_match(&config, &page, &anywhere) != HC_MATCH_DAMAGED, "bad header");
        require(hc_check_page(&config, &page, workspace()));
        const auto [lower, upper] = hole_of(page);
        static const Page zeros{};
        require(std::memcmp(page.bytes + lower, &zeros, upper - lower) == 0,
                "a page has bytes in its hole");
        size_t reached = 1;
        const hc_page_info node = info(block);
        for (int slot = 0; node.level > 0 && slot < node.count; slot++) {
            reached += check_below(child(block, slot));
            require(hc_check_link(&config, &page, slot, &pages[child(block, slot)]));
        }
        return reached;
    }

    uint32_t descend(const hc_position &position, int number) const {
        uint32_t block = HC_ROOT_BLOCK;
        while (hc_page_level(&pages.at(block)) > number)
            block = child(block, hc_inner_find(&config, &pages[block], &position));
        return block;
    }

    Family family_of(uint32_t parent, int first, int count, int focus) const {
        Family family{parent, {}, {&pages[parent], {}, first, count, focus - first}};
        for (int m = 0; m < count; m++) {
            family.block[m] = child(parent, first + m);
            family.pages.member[m] = &pages[family.block[m]];
        }
        return family;
    }

    // The page at a level with up to `left` and `right` of its neighbours.
    Family family_at(const hc_position &position, int number, int left, int right) const {
        if (number == height() - 1)
            return {0, {HC_ROOT_BLOCK}, {nullptr, {&pages[HC_ROOT_BLOCK]}, 0, 1, 0}};
        const uint32_t parent = descend(position, number + 1);
        const int slot = hc_inner_find(&config, &pages[parent], &position);
        const int first = std::max(slot - left, 0);
        const int last = std::min(slot + right, info(parent).count - 1);
        return family_of(parent, first, last - first + 1, slot);
    }

    static void apply(const hc_patch &patch, Page &page) {
        const Page on_standby = replayed(page, patch);
        hc_patch_apply(&patch, &page);
        require(same(page, on_standby), "a patch replays as another page");
    }

    // By way of a patch, as a standby gets it.
    static void replace(Page &page, const Page &image) {
        hc_patch patch;
        hc_patch_between(&page, &image, &patch);
        apply(patch, page);
        require(same(page, image), "a patch does not give the image");
    }

    void apply(const Family &family, const hc_patch &parent_patch, const hc_patch &patch) {
        if (family.parent != 0)
            hc_patch_apply(&parent_patch, &pages[family.parent]);
        hc_patch_apply(&patch, &pages[family.block[0]]);
    }

    hc_append place(Page &leaf, const hc_entry &entry) {
        hc_patch patch;
        const hc_append result = hc_leaf_append(&config, &leaf, &entry, &patch);
        if (result == HC_APPENDED)
            apply(patch, leaf);
        if (result != HC_MISFIT)
            return result;
        Page image;
        const hc_plan plan = hc_leaf_rewrite(&config, &leaf, &entry, &image, workspace());
        require(plan.fault);
        if (!plan.placed)
            return HC_FULL;
        replace(leaf, image);
        events.rewrites++;
        return HC_APPENDED;
    }

    void widen(const hc_entry &entry) {
        for (int number = height() - 1; number >= 0; number--) {
            const Family family = family_at(entry.position, number, 0, 0);
            if (hc_page_covers(&config, family.pages.member[0], &entry))
                continue;
            hc_patch parent_patch, patch;
            hc_widen(&config, &family.pages, &entry, &parent_patch, &patch);
            apply(family, parent_patch, patch);
        }
    }

    bool make_room(const hc_entry &entry) {
        int number = 0;
        while (number + 1 < height() &&
               hc_inner_is_full(&config, &pages[descend(entry.position, number + 1)]))
            number++;
        const bool is_low_root = number == 1 && height() == 2;
        if (Page image; is_low_root &&
                        hc_drop_silhouettes(&config, &pages[HC_ROOT_BLOCK], &image, workspace())) {
            replace(pages[HC_ROOT_BLOCK], image);
            events.drops++;
            return false;
        }
        const int reach = split_siblings - 1;
        Family family = family_at(entry.position, number, reach, reach);
        if (family.pages.count == 3) {
            const bool left = info(family.block[0]).fill < info(family.block[2]).fill;
            family = family_at(entry.position, number, left, !left);
        }
        const hc_plan plan = hc_plan_split(&config, &family.pages, &entry, 90, workspace());
        require(plan.fault);
        require(plan.pages > 0, "a full page has no plan");
        (plan.pages > plan.members ? events.splits : events.shares)++;
        events.unplaced += number == 0 && !plan.placed;
        carry_out(family, plan);
        if (is_low_root)
            restore_silhouettes();
        if (number == 0 && plan.pages > plan.members && height() > 2)
            split_early(entry.position);
        return plan.placed;
    }

    void split_early(const hc_position &position) {
        const Family family = family_at(position, 1, 0, 0);
        const hc_plan plan = hc_plan_inner_split(&config, &family.pages, workspace());
        require(plan.fault);
        if (plan.pages > 0)
            carry_out(family, plan);
        events.early_splits += plan.pages > 0;
    }

    void restore_silhouettes() {
        for (const uint32_t block : level(0)) {
            const Family family = family_at(info(block).low, 0, 0, 0);
            if (Page image; hc_restore_silhouette(&config, &family.pages, &image, workspace()))
                replace(pages[family.parent], image);
            if (hc_inner_is_full(&config, &pages[family.parent]))
                split_early(info(block).low);
        }
    }

    uint32_t new_block() {
        if (free_.empty()) {
            pages.emplace_back();
            return pages.size() - 1;
        }
        const uint32_t block = free_.back();
        free_.pop_back();
        require(hc_page_is_free(&pages[block]), "a freed page is not marked free");
        events.reuses++;
        return block;
    }

    void carry_out(const Family &family, const hc_plan &plan) {
        const int kept = family.parent == 0 ? 0 : plan.members;
        const int count = std::max(plan.pages, kept);
        require(count <= HC_MAX_FAMILY, "a plan does not fit one WAL record");
        Page parent_image, images[HC_MAX_FAMILY];
        uint32_t blocks[HC_MAX_FAMILY] = {};
        const void *old[HC_MAX_FAMILY] = {};
        void *fresh[HC_MAX_FAMILY] = {};
        for (int p = 0; p < count; p++) {
            blocks[p] = p < kept ? family.block[plan.first + p] : new_block();
            old[p] = &pages[blocks[p]];
            fresh[p] = &images[p];
        }
        hc_plan_write(&config, &family.pages, blocks, old, fresh, &parent_image, workspace());
        for (int p = 0; p < count; p++) {
            require(hc_page_stamp(fresh[p]) != hc_page_stamp(old[p]), "a stamp did not change");
            if (p < kept)
                replace(pages[blocks[p]], images[p]);
            else
                pages[blocks[p]] = images[p];
            if (p >= plan.pages)
                free_.push_back(blocks[p]);
        }
        replace(pages[family.parent == 0 ? HC_ROOT_BLOCK : family.parent], parent_image);
    }

    // Returns where the walk goes on.
    hc_position compact_page(const hc_position &at, int number) {
        const uint32_t block = descend(at, number);
        const hc_page_info page = info(block);
        if (!page.shrunk)
            return page.high;
        const Family family = family_at(at, number, 1, 1);
        const bool underfull = family.parent != 0 && hc_page_is_underfull(&config, &pages[block]);
        const bool alone = family.pages.count == 1;
        const hc_plan plan =
            underfull && !alone ? hc_plan_merge(&config, &family.pages, workspace()) : hc_plan{};
        require(plan.fault);
        if (plan.pages > 0) {
            carry_out(family, plan);
            events.merges += plan.pages < plan.members;
            return plan.pages < plan.members ? info(family.block[0]).low : page.high;
        }
        const Family own = family_at(at, number, 0, 0);
        hc_patch parent_patch, patch;
        hc_tighten(&config, &own.pages, underfull && alone, &parent_patch, &patch);
        apply(own, parent_patch, patch);
        return page.high;
    }

    void lower_root() {
        const uint32_t only = child(HC_ROOT_BLOCK, 0);
        Page root_image, child_image;
        hc_lower_root(&pages[HC_ROOT_BLOCK], &pages[only], &root_image, &child_image);
        pages[HC_ROOT_BLOCK] = root_image;
        pages[only] = child_image;
        free_.push_back(only);
        events.lowerings++;
    }

    std::vector<uint32_t> free_;
    int removals_ = 0;
};

} // namespace tree_test
