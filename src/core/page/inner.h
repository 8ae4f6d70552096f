// An inner page, in whichever encoding its index has. Its slots count the links in key order.
#pragma once

#include "core/page/inner_packed.h"
#include "core/page/inner_plain.h"

namespace hilbert {

inline Tag inner_tag(const hc_config &config) {
    if ((config.features & HC_FEATURE_FLOAT_COVERS) != 0)
        return Tag::kFloatInner;
    return (config.features & HC_FEATURE_PACKED_LINKS) != 0 ? Tag::kPackedInner : Tag::kPlainInner;
}

inline bool has_bare_links(const hc_config &config) {
    constexpr uint32_t kBoth = HC_FEATURE_BARE_LINKS | HC_FEATURE_SILHOUETTES;
    return (config.features & kBoth) == kBoth && config.order.dims == 2;
}

// Whether the index was built to adapt to later rows.
inline bool follows_data(const hc_config &config) {
    return has_bare_links(config) || (config.features & HC_FEATURE_SEGMENTS) != 0;
}

template <class Page>
concept Packed = requires {
    Page::kUsable;
};

template <int D>
struct Inner : Node<D> {
    // Calls action(page), with the type of its encoding.
    template <class Action>
    [[gnu::always_inline]] auto decoded(Action &&action) const {
        if (this->tag == Tag::kFloatInner)
            return action(view<PackedInner<D, float>>(this));
        if (this->tag == Tag::kPackedInner)
            return action(view<PackedInner<D, double>>(this));
        return action(view<PlainInner<D>>(this));
    }

    static int capacity(const hc_config &config) {
        const bool is_plain = inner_tag(config) == Tag::kPlainInner;
        return std::min(is_plain ? PlainInner<D>::kCapacity : HC_MAX_LINKS, config.node_capacity);
    }

    // Sets the weight of a link in a page with this tag.
    static Link<D> weighed(Tag tag, Link<D> link) {
        link.weight = tag == Tag::kFloatInner    ? PackedInner<D, float>::weight(link)
                      : tag == Tag::kPackedInner ? PackedInner<D, double>::weight(link)
                                                 : kWholePage / PlainInner<D>::kCapacity;
        return link;
    }

    bool is_well_formed(const hc_config &config) const {
        return this->tag == inner_tag(config) && this->level >= 1 && this->level < HC_MAX_LEVELS &&
               this->count >= 1 && this->count <= capacity(config) &&
               this->silhouette_form == kNoSilhouette &&
               decoded([](const auto &page) { return page.has_sound_layout(); });
    }

    bool has_sound_links() const {
        return decoded([]<class Page>(const Page &page) {
            if constexpr (Packed<Page>)
                return page.has_sound_links();
            return true;
        });
    }

    // Of its space. Above 1, a child must not be split, and no fence may be moved.
    double fraction() const {
        return decoded([]<class Page>(const Page &page) {
            if constexpr (Packed<Page>)
                return std::max(static_cast<double>(page.used_bytes()) / Page::kUsable,
                                static_cast<double>(page.count) / HC_MAX_LINKS);
            else
                return static_cast<double>(page.count) / Page::kCapacity;
        });
    }

    bool is_full(const hc_config &config) const {
        return this->count >= capacity(config) || fraction() > 1;
    }

    // The low end of a link's range.
    hc_position fence(int slot) const {
        return decoded([&](const auto &page) { return page.fence(slot); });
    }

    hc_position high_fence(int slot) const {
        return slot + 1 < this->count ? fence(slot + 1) : this->high;
    }

    uint32_t child(int slot) const {
        return decoded([&](const auto &page) { return page.child(slot); });
    }

    unsigned child_kinds(int slot) const {
        return decoded([&](const auto &page) { return page.child_kinds(slot); });
    }

    Cover<D> child_cover(int slot) const {
        Cover<D> result;
        decoded([&](const auto &page) { page.read_box(slot, result.box); });
        result.kinds = child_kinds(slot);
        return result;
    }

    hc_silhouette child_silhouette(int slot) const {
        return decoded([&]<class Page>(const Page &page) {
            if constexpr (Packed<Page>)
                return page.record(slot).silhouette();
            return hc_silhouette{};
        });
    }

    Link<D> link(int slot) const {
        return weighed(this->tag,
                       {fence(slot), child_cover(slot), child(slot), child_silhouette(slot), slot});
    }

    int find(const hc_position &position) const {
        return decoded([&](const auto &page) {
            int slot = 0;
            for (int span = page.count; span > 1;) {
                const int half = span / 2;
                slot += before(position, page.fence(slot + half)) ? 0 : half;
                span -= half;
            }
            return slot;
        });
    }

    // Gives a link the cover and the silhouette of `link`.
    void patch_link(int slot, const Link<D> &link, PatchWriter &writer) const {
        decoded([&](const auto &page) { page.patch_link(slot, link, writer); });
    }

    // `old` is the page that the links with a slot were read from, or else nullptr.
    static void write(Tag tag, void *page, const Place &place, const Cover<D> &cover,
                      const Link<D> *links, int count, const void *old) {
        format_node(page, tag, place, cover, count, 0);
        view<Inner>(page).decoded([&]<class Page>(const Page & /*blank*/) {
            if constexpr (Packed<Page>)
                edit<Page>(page).write(links, static_cast<const Page *>(old));
            else
                edit<Page>(page).write(links);
        });
    }
};

} // namespace hilbert
