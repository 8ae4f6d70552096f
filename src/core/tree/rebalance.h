// Rewriting leaves, and the plans for deferred splits, borrowing and merging.
#pragma once

#include <numeric>

#include "core/tree/in_place.h"
#include "core/tree/invariants.h"
#include "core/tree/regroup.h"

namespace hilbert {

constexpr double kUnderfull = 0.45;

// Lives in the caller's workspace, and holds a plan until it is written.
template <int D>
class Rebalancer {
public:
    hc_plan rewrite_leaf(const hc_config &config, const void *page, const Row<D> &row,
                         void *image) {
        const auto &leaf = view<Leaf<D>>(page);
        if (!begin_plan(config, {nullptr, {page}, 0, 1, 0}, false))
            return plan(0, false);
        add_row(row, leaf.count);
        if (!leaves_.cut(config.order, 0, leaf.count + 1, 1, {1, config.node_capacity, true}))
            return plan(0, false);
        write_to_last(image, next_place(leaf), leaves_.load[0], leaves_.items);
        edit<Node<D>>(image).set_cover(leaf.cover());
        set_silhouette(image, leaf.silhouette());
        edit<Head>(image).flags = leaf.flags;
        return plan(1, true);
    }

    // Keeps the layout, under which fewer entries are sure to fit. Marks the leaf only if
    // compacting would change it.
    hc_fault remove_from_leaf(const hc_config &config, const void *page, const bool *dead,
                              void *image) {
        const auto &leaf = view<Leaf<D>>(page);
        if (!LeafReader<D>(page).has_sound_payloads())
            return HC_BAD_ENTRY;
        const int count = read_leaf(config, page, 0, dead);
        write_leaf(image, next_place(leaf), leaf.cover(), leaf.layout, leaves_.items, count);
        set_silhouette(image, leaf.silhouette());
        if (page_fill<D>(config, image) < kUnderfull ||
            !LeafLoad<D>::of(leaves_.items, count).cover.equals(leaf.cover()) ||
            share_of_cover(silhouette_of(config, leaf.cover(), leaves_.items, count)) <
                kLooseSilhouette * share_of_cover(leaf.silhouette()))
            edit<Head>(image).flags = kShrunk;
        return check_order(leaf, leaves_.items, count);
    }

    hc_plan plan_split(const hc_config &config, const hc_family &family, const Row<D> &row,
                       int fillfactor) {
        if (!begin_plan(config, family, false))
            return plan(0, false);
        if (!is_leaf_) {
            const int capacity = Inner<D>::capacity(config) - 1;
            return plan(split(config, family, inner_, {1, capacity, true}), false);
        }
        int *const start = leaves_.member_start;
        const int first = start[family.focus];
        const int old_count = start[family.focus + 1] - first;
        add_row(row, start[family.count]);
        for (int m = family.focus + 1; m <= family.count; m++)
            start[m]++;

        const Limit limit{1, config.node_capacity, true};
        if (continues_run(config, family.member[family.focus], first) &&
            split_run(config, family, limit, fillfactor))
            return plan(2, true);
        if (const int pages = split(config, family, leaves_, limit))
            return plan(pages, true);

        // The entry is so unlike its neighbours that half of them do not fit beside it. Cut the
        // leaf where it belongs: the next attempt finds it at an edge, and gives it a page.
        use_members(family.focus, 1);
        const int place = std::clamp(new_row_ - first, 0, old_count);
        if (place == 0 || place == old_count) {
            leaves_.cut_at(first, first + std::max(place, 1), first + old_count + 1);
            kept_layouts_ = place == 0 ? 2 : 1;
            return plan(2, true);
        }
        std::copy(leaves_.items + new_row_ + 1, leaves_.items + first + old_count + 1,
                  leaves_.items + new_row_);
        leaves_.cut_at(first, new_row_, first + old_count);
        kept_layouts_ = 3;
        return plan(2, false);
    }

    // A build ends an inner page wherever that makes its box much smaller, and so does this.
    hc_plan plan_inner_split(const hc_config &config, const hc_family &family) {
        if (!begin_plan(config, family, false) || is_leaf_)
            return plan(0, false);
        const auto &inner = view<Inner<D>>(family.member[0]);
        const int capacity = Inner<D>::capacity(config);
        const auto *parent = static_cast<const Inner<D> *>(family.parent);
        if (parent != nullptr &&
            (parent->fraction() > kRoomyFill || parent->count > kRoomyFill * capacity))
            return plan(0, false);
        if (inner.is_full(config))
            return plan(split(config, family, inner_, {1, capacity - 1, true}), false);
        const bool pays = capacity >= kLeastGapCapacity && inner.count >= kLeastEarlyLinks &&
                          inner_.cut_if_cheaper(config.order, 0, inner.count);
        return plan(pays ? 2 : 0, false);
    }

    hc_plan plan_merge(const hc_config &config, const hc_family &family) {
        if (!begin_plan(config, family, true))
            return plan(0, false);
        return plan(is_leaf_ ? merge(config, family, leaves_) : merge(config, family, inner_),
                    false);
    }

    void write(const hc_config &config, const hc_family &family, const uint32_t *blocks,
               const void *const *old, void *const *images, void *parent_image) {
        const int pages = is_leaf_ ? leaves_.pages : inner_.pages;
        Target targets[HC_MAX_FAMILY] = {};
        for (int p = 0; p < pages; p++)
            targets[p] = {blocks[p], old[p], images[p]};
        // The new page of three goes in the middle, so that the others only lose entries.
        if (pages == 3 && members_ == 2)
            std::swap(targets[1], targets[2]);
        if (is_leaf_)
            write_pages(config, family, leaves_, targets);
        else
            write_pages(config, family, inner_, targets);
        for (int p = 0; p < pages; p++) {
            if (is_merge_ && pages < members_ && page_fill<D>(config, images[p]) < kUnderfull)
                edit<Head>(images[p]).flags = kShrunk;
        }
        for (int p = pages; p < members_; p++)
            format_free(old[p], images[p]);
        write_parent(config, family, targets, pages, parent_image);
    }

private:
    // Where a page of the plan goes.
    struct Target {
        uint32_t block;
        const void *old;
        void *image;
    };

    // Sharing with a sibling rewrites two pages, which pays only if it leaves room for many
    // entries.
    static constexpr double kSharedFill = 0.86;
    // A leaf that must be written anew to take a share is worth it only if it is this empty.
    static constexpr double kRewrittenFill = 0.55;
    // A leaf gives entries to a new neighbour only if it is this full.
    static constexpr double kDonorFill = 0.8;
    // A parent that is fuller keeps its room for the splits that are needed.
    static constexpr double kRoomyFill = 0.75;
    // Smaller pages would add more to a wide search than they save a narrow one.
    static constexpr int kLeastEarlyLinks = 32;
    static constexpr double kBareFill = 0.9;
    static constexpr double kMergedFill = 0.9;
    static constexpr double kLooseSilhouette = 0.9;
    static constexpr int kLeastGapCapacity = 32;

    // Reads the entries that are not dead into the items from `first` on, in order, and notes the
    // slot of each. Returns their number.
    int read_leaf(const hc_config &config, const void *page, int first,
                  const bool *dead = nullptr) {
        const LeafReader<D> reader(page);
        Row<D> *const rows = leaves_.items + first;
        uint16_t *const slots = slots_ + first;
        uint16_t spare_slots[HC_MAX_ENTRIES];
        int sorted = 0;
        int appended = 0;
        for (int slot = 0; slot < reader.leaf.count; slot++) {
            if (dead != nullptr && dead[slot])
                continue;
            const bool is_sorted = slot < reader.leaf.sorted;
            (is_sorted ? slots[sorted] : spare_slots[appended]) = static_cast<uint16_t>(slot);
            reader.row(slot, is_sorted ? rows[sorted++] : spare_[appended++]);
        }
        const int count = sorted + appended;
        give_keys(config.order, rows, sorted);
        give_keys(config.order, spare_, appended);

        uint16_t order[HC_MAX_ENTRIES];
        std::iota(order, order + appended, uint16_t{0});
        std::sort(order, order + appended,
                  [&](int a, int b) { return row_before(spare_[a], spare_[b]); });
        while (appended > 0) {
            const int last = sorted + appended - 1;
            const int spare = order[appended - 1];
            const bool is_sorted = sorted > 0 && row_before(spare_[spare], rows[sorted - 1]);
            rows[last] = is_sorted ? rows[sorted - 1] : spare_[spare];
            slots[last] = is_sorted ? slots[sorted - 1] : spare_slots[spare];
            (is_sorted ? sorted : appended)--;
        }
        return count;
    }

    // For each slot of a member, the index of its entry among the items from `first` on.
    void find_sources(const hc_family &family, int member, int first, int *sources) const {
        int item = 0;
        for (int m = 0; m < member; m++)
            item += view<Head>(family.member[m]).count;
        for (const int end = item + view<Head>(family.member[member]).count; item < end; item++)
            sources[slots_[item]] = item + (item >= new_row_) - first;
    }

    void add_row(const Row<D> &row, int count) {
        Row<D> *const rows = leaves_.items;
        for (new_row_ = count; new_row_ > 0 && row_before(row, rows[new_row_ - 1]); new_row_--)
            rows[new_row_] = rows[new_row_ - 1];
        rows[new_row_] = row;
    }

    // Reads the members. Returns false at damage, which a rewrite would spread.
    bool begin_plan(const hc_config &config, const hc_family &family, bool is_merge) {
        is_leaf_ = view<Head>(family.member[0]).level == 0;
        is_merge_ = is_merge;
        kept_layouts_ = 0;
        int *const start = is_leaf_ ? leaves_.member_start : inner_.member_start;
        start[0] = 0;
        use_members(-1, 0);
        fault_ = family.parent != nullptr ? check_inner(view<Inner<D>>(family.parent)) : HC_SOUND;
        for (int m = 0; m < family.count && fault_ == HC_SOUND; m++) {
            const void *page = family.member[m];
            const int count = view<Head>(page).count;
            start[m + 1] = start[m] + count;
            use_members(m, 1);
            if (is_leaf_) {
                read_leaf(config, page, start[m]);
                fault_ = has_its_payloads<D>(config, page)
                             ? check_order(view<Head>(page), leaves_.items + start[m], count)
                             : HC_BAD_ENTRY;
            } else {
                for (int slot = 0; slot < count; slot++)
                    inner_.items[start[m] + slot] = view<Inner<D>>(page).link(slot);
                fault_ = check_inner(view<Inner<D>>(page));
            }
        }
        return fault_ == HC_SOUND;
    }

    hc_plan plan(int pages, bool placed) const {
        return {skipped_, members_, pages, placed, fault_};
    }

    void use_members(int first, int count) {
        skipped_ = first;
        members_ = count;
    }

    template <class Level>
    bool regroup(const hc_config &config, Regrouping<Level> &items, int first, int count, int pages,
                 const Limit &limit) {
        use_members(first, count);
        return items.cut(config.order, items.member_start[first], items.member_start[first + count],
                         pages, limit,
                         follows_data(config) && !is_merge_ && limit.capacity >= kLeastGapCapacity);
    }

    template <class Level>
    int split(const hc_config &config, const hc_family &family, Regrouping<Level> &items,
              const Limit &limit) {
        // Uneven cuts of small pages could make the tree grow a level with each split.
        const bool minds_gaps = limit.capacity >= kLeastGapCapacity;
        const auto cover = [&](int m) { return view<Node<D>>(family.member[m]).cover(); };
        const int *const start = items.member_start + family.focus;
        use_members(family.focus, 1);
        if (minds_gaps && items.cut_at_gap(config.order, start[0], start[1], limit))
            return 2;
        // Inner pages take next to no space, and sharing would spoil their cuts.
        if (family.count == 2 &&
            !(minds_gaps && (!is_leaf_ || are_far_apart(config.order, cover(0), cover(1))))) {
            const double other = page_fill<D>(config, family.member[1 - family.focus]);
            if (regroup(config, items, 0, 2, 2, {kSharedFill, limit.capacity, true}) &&
                (!is_leaf_ || other < kRewrittenFill || sibling_keeps_layout(family)))
                return 2;
            if ((!is_leaf_ || other >= kDonorFill) && regroup(config, items, 0, 2, 3, limit))
                return 3;
        }
        return regroup(config, items, family.focus, 1, 2, limit) ? 2 : 0;
    }

    // After a cut of two leaves into two.
    bool sibling_keeps_layout(const hc_family &family) const {
        const int sibling = 1 - family.focus;
        return layout_suits(view<Leaf<D>>(family.member[sibling]), leaves_.load[sibling],
                            leaves_.items + (sibling == 0 ? 0 : leaves_.load[0].count));
    }

    template <class Level>
    int merge(const hc_config &config, const hc_family &family, Regrouping<Level> &items) {
        // A link that goes pays for a longer fence. Otherwise the parent must have room for it.
        const bool is_crowded = view<Inner<D>>(family.parent).fraction() > 1;
        for (int pages = 1; pages <= family.count - is_crowded; pages++) {
            const double fill = pages < family.count ? kMergedFill : 1;
            if (regroup(config, items, 0, family.count, pages, {fill, config.node_capacity, true}))
                return pages;
        }
        return 0;
    }

    // Whether entries seem to arrive in order: the new one follows the leaf's newest, or ends it.
    bool continues_run(const hc_config &config, const void *page, int first) const {
        constexpr int kLeastEvidence = 16;
        const LeafReader<D> reader(page);
        const int count = reader.leaf.count;
        if (count < kLeastEvidence || new_row_ - first <= count / 2 || new_row_ - first > count)
            return false;
        Row<D> newest;
        reader.row(count - 1, newest);
        give_keys(config.order, &newest, 1);
        return new_row_ - first == count ||
               same(newest.position, leaves_.items[new_row_ - 1].position);
    }

    // Leaves behind a page as full as a build would, since the run will not come back to it.
    bool split_run(const hc_config &config, const hc_family &family, const Limit &limit,
                   int fillfactor) {
        const int first = leaves_.member_start[family.focus];
        const int end = leaves_.member_start[family.focus + 1];
        const bool minds_boxes = limit.capacity >= kLeastGapCapacity;
        use_members(family.focus, 1);
        if (minds_boxes && leaves_.cut_at_gap(config.order, first, end, limit))
            return true;
        const double fill = std::max(fillfactor, 50) / 100.0 * (minds_boxes ? kOvershoot : 1);
        const Limit full{std::min(fill, 1.0), limit.capacity, true};
        // If entries beyond the run are what filled the leaf, they leave and the run goes on.
        const int most = std::min(new_row_ + 1, end - 1) - first;
        const int left = longest_fit<LeafLevel<D>>(leaves_.items + first, most, full).count;
        if (minds_boxes)
            leaves_.cut_before(config.order, first, end, left);
        else
            leaves_.cut_at(first, first + left, end);
        return fits<LeafLevel<D>>(leaves_.load[0], limit) &&
               fits<LeafLevel<D>>(leaves_.load[1], limit);
    }

    template <class Level>
    void write_pages(const hc_config &config, const hc_family &family, const Regrouping<Level> &cut,
                     const Target *targets) {
        const auto &first = view<Head>(family.member[skipped_]);
        Place place{{}, first.low, first.level, 0};
        const typename Level::Item *items = cut.items + cut.first_item;
        for (int p = 0; p < cut.pages; p++) {
            const auto &load = cut.load[p];
            place.low = place.high;
            place.high = p + 1 < cut.pages
                             ? Level::fence(items[load.count - 1], items[load.count])
                             : view<Head>(family.member[skipped_ + members_ - 1]).high;
            place.stamp = view<Head>(targets[p].old).stamp + 1;
            if constexpr (std::is_same_v<Level, LeafLevel<D>>)
                write_leaf_page(config, family, p, targets[p], place, items);
            else
                Level::write(config, targets[p].image, place, load, true, items);
            items += load.count;
        }
    }

    // Page p of the plan. Where it can, a leaf keeps its layout, so that little of it is logged.
    void write_leaf_page(const hc_config &config, const hc_family &family, int p,
                         const Target &target, const Place &place, const Row<D> *rows) {
        const LeafLoad<D> &load = leaves_.load[p];
        const auto member = static_cast<int>(
            std::find(family.member, family.member + family.count, target.old) - family.member);
        if ((kept_layouts_ >> p & 1) != 0) {
            write_leaf(target.image, place, load.cover,
                       view<Leaf<D>>(family.member[skipped_]).layout, rows, load.count);
        } else if (is_merge_) {
            write_anew(target.image, place, load, true, rows);
        } else if (member < family.count && layout_suits(view<Leaf<D>>(target.old), load, rows)) {
            int sources[HC_MAX_ENTRIES];
            find_sources(family, member, static_cast<int>(rows - leaves_.items), sources);
            write_in_place(target.old, sources, target.image, place, load, rows, spare_);
        } else {
            write_to_last(target.image, place, load, rows);
        }
        set_silhouette(target.image, silhouette_of(config, load.cover, rows, load.count));
    }

    // The parent keeps its cover, which still holds; VACUUM tightens it if it is marked.
    void write_parent(const hc_config &config, const hc_family &family, const Target *targets,
                      int pages, void *image) {
        const bool is_new = family.parent == nullptr;
        const auto &node = view<Node<D>>(is_new ? family.member[0] : family.parent);
        const int first = is_new ? 0 : family.first + skipped_;
        Link<D> *const links = inner_.items;
        int count = 0;
        for (int slot = 0; slot < first; slot++)
            links[count++] = view<Inner<D>>(family.parent).link(slot);
        // The parent has room for one more link, but not for silhouettes that others have lost.
        bool is_bare = false;
        for (int slot = first; !is_new && slot < first + members_; slot++)
            is_bare |= view<Inner<D>>(family.parent).child_silhouette(slot).form == kNoSilhouette;
        is_bare = is_bare && view<Inner<D>>(family.parent).fraction() > kBareFill;
        for (int p = 0; p < pages; p++) {
            links[count] = link_to<D>(targets[p].image, targets[p].block);
            links[count].silhouette = is_bare ? hc_silhouette{} : links[count].silhouette;
            count++;
        }
        for (int slot = first + members_; !is_new && slot < node.count; slot++)
            links[count++] = view<Inner<D>>(family.parent).link(slot);
        Place place = next_place(node);
        place.level += is_new;
        Inner<D>::write(inner_tag(config), image, place, node.cover(), links, count, family.parent);
        edit<Head>(image).flags = is_merge_ ? kShrunk : node.flags;
    }

    bool is_leaf_, is_merge_;
    hc_fault fault_;
    int skipped_, members_; // the plan passes over some members, and rewrites the next ones
    unsigned kept_layouts_; // a bit for each page that is written in the layout of the split leaf
    int new_row_;           // where the new entry stands among the items
    Regrouping<LeafLevel<D>> leaves_;
    Regrouping<InnerLevel<D>> inner_;
    uint16_t
        slots_[HC_MAX_FAMILY * HC_MAX_ENTRIES]; // of the leaves' items, before the new one is added
    Row<D> spare_[HC_MAX_ENTRIES];
};

inline void lower_root(const void *root, const void *child, void *root_image, void *child_image) {
    std::memcpy(root_image, child, kPageSize);
    edit<Head>(root_image).stamp = view<Head>(root).stamp + 1;
    edit<Head>(root_image).envelope.marks = 0; // cancelled ones might fit the new stamp
    format_free(child, child_image);
}

} // namespace hilbert
