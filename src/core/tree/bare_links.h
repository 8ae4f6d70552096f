// Links that leave out the silhouettes of their leaves, so that the root holds more of them.
//
// Inserts make about a quarter more leaves than a build. Where that costs a level, each search
// reads one more page, which is more than silhouettes save.
#pragma once

#include <numeric>

#include "core/tree/invariants.h"
#include "core/tree/level.h"

namespace hilbert {

// `links` is scratch for HC_MAX_LINKS links, here and below. Returns false at damage.
inline bool read_links(const Inner<2> &inner, Link<2> *links) {
    if (inner.level != 1 || check_inner(inner) != HC_SOUND)
        return false;
    for (int slot = 0; slot < inner.count; slot++)
        links[slot] = inner.link(slot);
    return true;
}

inline void write_links(const Inner<2> &inner, const Link<2> *links, void *image) {
    Inner<2>::write(inner.tag, image, next_place(inner), inner.cover(), links, inner.count, &inner);
    edit<Head>(image).flags = inner.flags;
}

inline bool drop_silhouettes(const hc_config &config, const Inner<2> &inner, void *image,
                             Link<2> *links) {
    constexpr int kAtOnce = 24;
    if (inner.count >= Inner<2>::capacity(config) || !read_links(inner, links))
        return false;
    const auto share = [&](int slot) {
        const hc_silhouette &silhouette = links[slot].silhouette;
        return silhouette.form != kNoSilhouette ? share_of_cover(silhouette) : -1;
    };
    int slots[HC_MAX_LINKS];
    std::iota(slots, slots + inner.count, 0);
    std::sort(slots, slots + inner.count,
              [&](int a, int b) { return std::pair(share(a), a) > std::pair(share(b), b); });
    if (inner.count < kAtOnce || share(slots[kAtOnce - 1]) < 0)
        return false;
    for (int i = 0; i < kAtOnce; i++) {
        links[slots[i]].silhouette = {};
        links[slots[i]].slot = -1;
    }
    write_links(inner, links, image);
    return true;
}

inline bool restore_silhouette(const hc_family &family, void *image, Link<2> *links) {
    const auto &parent = view<Inner<2>>(family.parent);
    if (parent.child_silhouette(family.first).form != kNoSilhouette || parent.fraction() > 1 ||
        !read_links(parent, links))
        return false;
    links[family.first] = link_to<2>(family.member[0], parent.child(family.first));
    write_links(parent, links, image);
    return true;
}

} // namespace hilbert
