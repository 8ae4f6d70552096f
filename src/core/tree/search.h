// The steps of a search: trusting a page, and following its links.
#pragma once

#include "core/page/inner.h"
#include "core/page/leaf_search.h"

namespace hilbert {

template <int D>
hc_match match_page(const hc_config &config, const void *page, const hc_visit &visit) {
    const auto &head = view<Head>(page);
    if (visit.level == 0) {
        for (size_t offset = 64; offset < sizeof(Leaf<D>); offset += 64)
            __builtin_prefetch(static_cast<const char *>(page) + offset);
    }
    if (is_free(head))
        return HC_MATCH_MOVED;
    const bool sound = head.dims == D && head.kinds <= HC_ALL_KINDS &&
                       (head.tag == Tag::kLeaf ? view<Leaf<D>>(page).is_well_formed(config)
                                               : view<Inner<D>>(page).is_well_formed(config));
    if (!sound)
        return HC_MATCH_DAMAGED;
    if (visit.level >= 0 && head.level != visit.level)
        return HC_MATCH_MOVED;
    if (same(head.low, visit.low) && same(head.high, visit.high))
        return HC_MATCH_EXACT;
    return before(visit.low, head.low) || before(head.high, visit.high) ? HC_MATCH_MOVED
                                                                        : HC_MATCH_WIDER;
}

inline void begin_query(int dims, hc_query &query) {
    std::fill_n(query.low, 2 * dims, -kInfinity);
    std::fill_n(query.high, 2 * dims, kInfinity);
    query.kinds = HC_ALL_KINDS;
    query.axes_of_empties = 0;
}

inline void finish_query(int dims, hc_query &query) {
    // A low side is never above its high side, which turns any query into a test of overlap.
    for (int c = 0; c < 2 * dims; c += 2) {
        query.high[c] = std::min(query.high[c], query.high[c + 1]);
        query.low[c + 1] = std::max(query.low[c + 1], query.low[c]);
    }
    for (int c = 0; c < 2 * dims; c++) {
        const double low = query.low[c];
        const double high = query.high[c];
        if (!(low <= high))
            query.kinds &= ~kOrdinaryBit;
        query.low_ordinal[c] = low == -kInfinity ? 0 : to_ordinal(low == 0 ? -0.0 : low);
        query.high_ordinal[c] = high == kInfinity ? UINT64_MAX : to_ordinal(high == 0 ? 0.0 : high);
    }
}

template <int D>
void follow_link(const Inner<D> &inner, const hc_visit &from, int slot, hc_visit &child) {
    const hc_position low = inner.fence(slot);
    const hc_position high = inner.high_fence(slot);
    child.low = before(low, from.low) ? from.low : low;
    child.high = before(from.high, high) ? from.high : high;
    child.block = inner.child(slot);
    child.parent = from.block;
    child.parent_stamp = inner.stamp;
    child.level = inner.level - 1;
}

// The links that may lead to a match in the range of a visit.
template <int D>
class LinkMatches {
public:
    LinkMatches(const Inner<D> &inner, const hc_visit &from, const hc_query &query) {
        if ((query.kinds & kOrdinaryBit) != 0)
            inner.decoded([&](const auto &page) { match_covers(page, query); });
        const unsigned others = query.kinds & inner.kinds & ~kOrdinaryBit;
        for (int slot = 0; others != 0 && slot < inner.count; slot++) {
            const unsigned kinds = inner.child_kinds(slot) & others;
            if (kinds == HC_KIND_BIT(HC_EMPTY) ? empties_may_match(inner, slot, query) : kinds != 0)
                words_[slot / 64] |= uint64_t{1} << slot % 64;
        }

        if (!same(inner.low, from.low) || !same(inner.high, from.high)) [[unlikely]] {
            const int last = inner.find(from.high);
            keep(words_, inner.find(from.low), last + before(inner.fence(last), from.high));
        }
    }

    bool has(int slot) const { return (words_[slot / 64] >> slot % 64 & 1) != 0; }

    // Calls take(slot) for each, last first.
    template <class Take>
    void each(Take &&take) const {
        each_bit(words_, take);
    }

private:
    static void keep(uint64_t *words, int first, int end) {
        for (int w = 0; w < kLinkMaskWords; w++)
            words[w] &=
                low_bits(std::max(end - 64 * w, 0)) & ~low_bits(std::max(first - 64 * w, 0));
    }

    template <class Take>
    static void each_bit(const uint64_t *words, Take &&take) {
        for (int w = kLinkMaskWords - 1; w >= 0; w--) {
            for (uint64_t bits = words[w]; bits != 0; bits ^= std::bit_floor(bits))
                take(64 * w + 63 - std::countl_zero(bits));
        }
    }

    static bool empties_may_match(const Inner<D> &inner, int slot, const hc_query &query) {
        if (query.axes_of_empties == 0)
            return true;
        const Cover<D> cover = inner.child_cover(slot);
        bool meets = true;
        for (int c = 0; c < 2 * D; c += 2)
            meets &= (query.axes_of_empties >> c / 2 & 1) == 0 ||
                     !(cover.box[c] > query.high[c] || cover.box[c + 1] < query.low[c + 1]);
        return meets;
    }

    // A query that every box meets, as that of a nearest-first scan often is.
    static bool is_unbounded(const hc_query &query) {
        bool unbounded = true;
        for (int c = 0; c < 2 * D; c += 2)
            unbounded &= query.high[c] == kInfinity && query.low[c + 1] == -kInfinity;
        return unbounded;
    }

    template <class Page>
    void match_covers(const Page &page, const hc_query &query) {
        const auto boxes = page.boxes();
        if (is_unbounded(query)) {
            std::fill_n(words_, kLinkMaskWords, UINT64_MAX);
        } else if constexpr (Packed<Page>) {
            uint64_t places[kLinkMaskWords] = {};
            active_kernels->of(boxes).test(boxes, query, places);
            keep(places, 0, page.count);
            each_bit(places, [&](int place) {
                const int slot = page.slot_at(place);
                if (slot >= 0)
                    words_[slot / 64] |= uint64_t{silhouette_may_match(page, slot, query)}
                                         << slot % 64;
            });
        } else {
            active_kernels->of(boxes).test(boxes, query, words_);
        }
        keep(words_, 0, page.count);
    }

    template <class Page>
    static bool silhouette_may_match(const Page &page, int slot, const hc_query &query) {
        if (D != 2 || page.record(slot).form() == kNoSilhouette)
            return true;
        double cover[2 * D];
        page.read_box(slot, cover);
        return Cells(cover).may_match(page.record(slot).silhouette(), query);
    }

    uint64_t words_[kLinkMaskWords] = {};
};

// Calls note(index, slot) for each child that it writes.
template <int D, class Note>
int search_inner(const Inner<D> &inner, const hc_visit &from, const hc_query &query,
                 hc_visit *children, Note &&note) {
    int count = 0;
    LinkMatches<D>(inner, from, query).each([&](int slot) {
        if ((inner.child_kinds(slot) & query.kinds) != 0) {
            note(count, slot);
            follow_link(inner, from, slot, children[count++]);
        }
    });
    return count;
}

// `rows` is scratch for HC_MAX_ENTRIES rows.
template <int D>
void refine_matches(const hc_config &config, const void *page, const hc_visit &visit,
                    hc_matches &matches, Row<D> *rows) {
    const LeafReader<D> reader(page);
    for (int i = 0; i < matches.count; i++)
        reader.row(matches.slot[i], rows[i]);
    give_keys(config.order, rows, matches.count);
    uint16_t kept[HC_MAX_ENTRIES];
    int count = 0;
    for (int i = 0; i < matches.count; i++) {
        if (within(rows[i].position, visit.low, visit.high))
            kept[count++] = static_cast<uint16_t>(i);
    }
    std::sort(kept, kept + count,
              [&](int a, int b) { return before(rows[a].position, rows[b].position); });
    const hc_matches all = matches;
    matches.count = count;
    matches.ordinary = 0;
    for (int i = 0; i < count; i++) {
        matches.tid[i] = all.tid[kept[i]];
        matches.slot[i] = all.slot[kept[i]];
        matches.ordinary += kept[i] < all.ordinary;
    }
}

} // namespace hilbert
