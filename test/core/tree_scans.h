// Searches of a tree in memory. They can pause while the tree changes, as those of src/pg do.
#pragma once

#include <map>
#include <memory>

#include "tree_pager.h"

namespace tree_test {

// Makes a visit. If its range has moved away, it becomes a visit of the root.
inline hc_match arrive(const Tree &tree, hc_visit &visit) {
    hc_match match = hc_page_match(&tree.config, &tree.pages.at(visit.block), &visit);
    if (match == HC_MATCH_MOVED) {
        require(hc_page_stamp(&tree.pages[visit.parent]) != visit.parent_stamp,
                "a range moved, but its parent kept its stamp");
        visit.block = HC_ROOT_BLOCK;
        visit.level = -1;
        match = hc_page_match(&tree.config, &tree.pages[HC_ROOT_BLOCK], &visit);
    }
    require(match == HC_MATCH_EXACT || match == HC_MATCH_WIDER, "a visit finds no page");
    return match;
}

inline hc_query finished(const Tree &tree, hc_query query) {
    hc_query_finish(tree.config.order.dims, &query);
    return query;
}

class WindowScan {
public:
    WindowScan(const Tree &tree, const hc_query &query)
        : tree_(tree), query_(finished(tree, query)), stack_{whole_order()} {}

    // Reads at most this many pages.
    WindowScan &run(int pages = INT32_MAX) {
        for (; pages > 0 && !stack_.empty(); pages--)
            step();
        return *this;
    }

    std::vector<uint64_t> tids;
    int leaves = 0;

private:
    void step() {
        hc_visit visit = stack_.back();
        stack_.pop_back();
        const hc_match match = arrive(tree_, visit);
        const Page *page = &tree_.pages[visit.block];
        if (hc_page_level(page) > 0) {
            hc_visit children[HC_MAX_LINKS];
            const int count = hc_inner_search(&tree_.config, page, &visit, &query_, children);
            stack_.insert(stack_.end(), children, children + count);
            return;
        }
        hc_matches matches;
        require(hc_leaf_search(&tree_.config, page, &query_, HC_ALL_GROUPS, &matches));
        if (match == HC_MATCH_WIDER)
            hc_leaf_refine(&tree_.config, page, &visit, &matches, workspace());
        for (int i = 0; i < matches.count; i++)
            tids.push_back(tid_of(matches.tid[i]));
        leaves++;
    }

    const Tree &tree_;
    const hc_query query_;
    std::vector<hc_visit> stack_;
};

class NearestScan {
public:
    NearestScan(const Tree &tree, const hc_query &query, const hc_target &target)
        : tree_(tree), query_(finished(tree, query)), target_(target) {
        open_page(whole_order());
    }

    // Goes on until it has this many entries.
    NearestScan &run(size_t wanted = SIZE_MAX) {
        while (found.size() < wanted && !queue_.empty()) {
            const auto node = queue_.extract(queue_.begin());
            const Item &item = node.mapped();
            if (!item.from)
                found.emplace_back(node.key(), item.number);
            else if (hc_page_level(&item.from->page) == 0)
                open_group(*item.from, static_cast<int>(item.number));
            else
                open_link(*item.from, static_cast<int>(item.number));
        }
        return *this;
    }

    std::vector<std::pair<hc_rank, uint64_t>> found; // with their TIDs

private:
    struct Opened {
        Page page;
        hc_visit visit;
        hc_match match;
    };

    // A link or group of a page, or else a TID.
    struct Item {
        std::shared_ptr<const Opened> from;
        uint64_t number;
    };

    void open_page(hc_visit visit) {
        const hc_match match = arrive(tree_, visit);
        const auto opened =
            std::make_shared<Opened>(Opened{tree_.pages[visit.block], visit, match});
        hc_rank ranks[HC_MAX_LINKS];
        const int count =
            hc_page_ranks(&tree_.config, &opened->page, &visit, &query_, &target_, ranks);
        for (int i = 0; i < count; i++) {
            if (hc_page_level(&opened->page) > 0)
                ranks[i] = std::max(
                    ranks[i], hc_link_rank(&tree_.config, &opened->page, i, &query_, &target_));
            if (ranks[i] != HC_RANK_NONE)
                queue_.emplace(ranks[i], Item{opened, static_cast<uint64_t>(i)});
        }
    }

    void open_link(const Opened &inner, int slot) {
        hc_visit child;
        hc_inner_follow(&tree_.config, &inner.page, &inner.visit, slot, &child);
        open_page(child);
    }

    void open_group(const Opened &leaf, int group) {
        const hc_config *config = &tree_.config;
        hc_matches matches;
        double boxes[HC_GROUP_SIZE * HC_MAX_COORDINATES];
        uint8_t kinds[HC_GROUP_SIZE];
        hc_rank ranks[HC_GROUP_SIZE];
        require(hc_leaf_search(config, &leaf.page, &query_, 1U << group, &matches));
        if (leaf.match == HC_MATCH_WIDER)
            hc_leaf_refine(config, &leaf.page, &leaf.visit, &matches, workspace());
        hc_leaf_boxes(config, &leaf.page, &matches, boxes, kinds);
        hc_box_ranks(config->order.dims, boxes, kinds, matches.count, &target_, ranks);
        for (int i = 0; i < matches.count; i++)
            queue_.emplace(ranks[i], Item{nullptr, tid_of(matches.tid[i])});
    }

    const Tree &tree_;
    const hc_query query_;
    const hc_target target_;
    std::multimap<hc_rank, Item> queue_;
};

} // namespace tree_test
