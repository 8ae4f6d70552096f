// Changing a page's cover together with that of the link to it (invariant 6).
#pragma once

#include "core/page/inner.h"
#include "core/page/leaf.h"
#include "core/page/patch.h"

namespace hilbert {

// The least cover of what a page holds.
template <int D>
Cover<D> exact_cover(const void *page) {
    const auto &head = view<Head>(page);
    auto cover = Cover<D>::none();
    if (head.level > 0) {
        for (int slot = 0; slot < head.count; slot++)
            cover.add(view<Inner<D>>(page).link(slot).cover);
        return cover;
    }
    const LeafReader<D> reader(page);
    for (int slot = 0; slot < head.count; slot++) {
        Row<D> row;
        reader.row(slot, row);
        cover.add(row);
    }
    return cover;
}

template <int D>
void patch_cover(const hc_family &family, const Cover<D> &cover, uint8_t flags,
                 uint8_t parent_flags, hc_patch &parent_patch, hc_patch &patch) {
    const auto &node = view<Node<D>>(family.member[0]);
    PatchWriter writer(&node, patch);
    writer.set(node.flags, flags);
    writer.set(node.kinds, cover.kinds);
    for (int c = 0; c < 2 * D; c++)
        writer.set(node.box[c], cover.box[c]);

    PatchWriter parent_writer(family.parent, parent_patch);
    if (family.parent == nullptr)
        return;
    const auto &parent = view<Inner<D>>(family.parent);
    parent_writer.set(parent.flags, parent.flags | parent_flags);
    parent_writer.set(parent.child_kinds[family.first], static_cast<uint8_t>(cover.kinds));
    for (int c = 0; c < 2 * D; c++)
        parent_writer.set(parent.column[c][family.first], cover.box[c]);
}

template <int D>
void widen(const hc_family &family, const Row<D> &row, hc_patch &parent_patch, hc_patch &patch) {
    const auto &node = view<Node<D>>(family.member[0]);
    Cover<D> cover = node.cover();
    cover.add(row);
    patch_cover(family, cover, node.flags, 0, parent_patch, patch);
}

template <int D>
void tighten(const hc_family &family, bool still_shrunk, hc_patch &parent_patch, hc_patch &patch) {
    const auto &node = view<Node<D>>(family.member[0]);
    const Cover<D> cover = exact_cover<D>(&node);
    const bool tell_parent = still_shrunk || !cover.equals(node.cover());
    patch_cover(family, cover, still_shrunk ? kShrunk : 0, tell_parent ? kShrunk : 0, parent_patch,
                patch);
}

} // namespace hilbert
