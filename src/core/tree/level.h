// What packing, splitting and merging need of a level, so that one code serves leaves and inner
// pages.
#pragma once

#include "core/page/inner.h"
#include "core/page/leaf_layout.h"
#include "core/page/leaf_write.h"

namespace hilbert {

// How full a page may be made.
struct Limit {
    double fraction; // of what the page can hold
    int capacity;    // entries
    bool headroom;   // see Spread::frame
};

// The fraction of a leaf that `count` rows take.
inline double leaf_fraction(const Shape &shape, int count, int payload_bytes) {
    return std::max(static_cast<double>(shape.bytes(count) + payload_bytes - shape.header_bytes) /
                        (kLeafBytes - shape.header_bytes),
                    static_cast<double>(count) / HC_MAX_ENTRIES);
}

// Writes a leaf in the layout that suits its rows, with no silhouette yet.
template <int D>
void write_anew(void *page, const Place &place, const LeafLoad<D> &load, bool headroom,
                const Row<D> *rows) {
    Layout<D> layout = load.layout(headroom);
    fit_linear_sketches(layout, rows, load.count);
    write_leaf(page, place, load.cover, layout, rows, load.count);
}

template <int D>
struct LeafLevel {
    static constexpr int kDims = D;
    static constexpr int kMaxItems = HC_MAX_ENTRIES;
    using Item = Row<D>;
    using Load = LeafLoad<D>;

    static double fraction(const Load &load, bool headroom) {
        return leaf_fraction(Leaf<D>::shape_of(load.layout(headroom)), load.count,
                             load.payload_bytes);
    }

    // Roughly the share of a page that each item of a load takes.
    static double share_of_each(Load load, bool headroom) {
        load.payload_bytes = load.payload_bytes * kGroupSize / std::max(load.count, 1);
        load.count = kGroupSize;
        return fraction(load, headroom) / kGroupSize;
    }

    // The start of the largest cell of the curve that holds `next` but not `last`, so that later
    // entries fall on the side that they are nearer to.
    static hc_position fence(const Item &last, const Item &next) {
        const int kept = shared_bits(last.position, next.position) + 1;
        hc_position result = next.position;
        for (int w = 0; w < 3; w++)
            result.word[w] &= ~low_bits(std::clamp(64 * (w + 1) - kept, 0, 64));
        return result;
    }

    static void write(const hc_config &config, void *page, const Place &place, const Load &load,
                      bool headroom, const Item *items) {
        write_anew(page, place, load, headroom, items);
        set_silhouette(page, silhouette_of(config, load.cover, items, load.count));
    }
};

template <int D>
struct InnerLevel {
    static constexpr int kDims = D;
    static constexpr int kMaxItems = HC_MAX_LINKS;
    using Item = Link<D>;

    struct Load {
        Cover<D> cover = Cover<D>::none();
        int count = 0, weight = 0;

        static Load of(const Item *links, int count) {
            Load load;
            for (int i = 0; i < count; i++)
                load.add({links[i].cover, 1, links[i].weight});
            return load;
        }

        void add(const Load &other) {
            cover.add(other.cover);
            count += other.count;
            weight += other.weight;
        }
    };

    static double fraction(const Load &load, bool /*headroom*/) {
        return static_cast<double>(load.weight) / kWholePage;
    }

    static double share_of_each(const Load &load, bool headroom) {
        return fraction(load, headroom) / std::max(load.count, 1);
    }

    static hc_position fence(const Item & /*last*/, const Item &next) { return next.position; }

    static void write(const hc_config &config, void *page, const Place &place, const Load &load,
                      bool /*headroom*/, const Item *items) {
        Inner<D>::write(inner_tag(config), page, place, load.cover, items, load.count, nullptr);
    }
};

// In a page, which in a trial are more than its items.
template <class Load>
int entries_of(const Load &load) {
    return load.count;
}

// Any page can hold HC_MIN_CAPACITY items, so a low fillfactor never asks for fewer.
template <class Level>
bool fits(const typename Level::Load &load, const Limit &limit) {
    return entries_of(load) <= limit.capacity &&
           (entries_of(load) <= HC_MIN_CAPACITY ||
            Level::fraction(load, limit.headroom) <= limit.fraction);
}

// The load of as many of the first items as fit.
template <class Level>
typename Level::Load longest_fit(const typename Level::Item *items, int count, const Limit &limit) {
    typename Level::Load load;
    for (const int step : {64, 8, 1}) {
        while (load.count < count) {
            auto more = Level::Load::of(items + load.count, std::min(step, count - load.count));
            more.add(load);
            if (!fits<Level>(more, limit))
                break;
            load = more;
        }
    }
    return load;
}

// How full a page is, by its space or by node_capacity.
template <int D>
double page_fill(const hc_config &config, const void *page) {
    const auto &head = view<Head>(page);
    const double fraction = head.level == 0
                                ? leaf_fraction(Leaf<D>::shape_of(view<Leaf<D>>(page).layout),
                                                head.count, view<Leaf<D>>(page).payload_bytes())
                                : view<Inner<D>>(page).fraction();
    return std::max(fraction, static_cast<double>(head.count) / config.node_capacity);
}

} // namespace hilbert
