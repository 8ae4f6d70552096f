// Changing a page's cover and silhouette together with those of the link to it (invariant 6).
#pragma once

#include "core/page/inner.h"
#include "core/page/leaf.h"
#include "core/page/patch.h"

namespace hilbert {

template <int D>
Cover<D> cover_of_links(const Inner<D> &inner) {
    auto cover = Cover<D>::none();
    for (int slot = 0; slot < inner.count; slot++)
        cover.add(inner.child_cover(slot));
    return cover;
}

// Gives the link to a leaf the least cover of its entries, and their silhouette if it has one.
template <int D>
void fit_to_entries(const void *leaf, Link<D> &link) {
    const LeafReader<D> reader(leaf);
    double boxes[HC_MAX_ENTRIES][4]; // the cells are known only after the last entry
    int ordinary = 0;
    link.cover = Cover<D>::none();
    for (int slot = 0; slot < reader.leaf.count; slot++) {
        Row<D> row;
        reader.row(slot, row);
        link.cover.add(row);
        if (D == 2 && kind_of(row.position) == HC_ORDINARY)
            std::copy_n(row.box, 4, boxes[ordinary++]);
    }
    if (link.silhouette.form == kNoSilhouette)
        return;
    SilhouetteMaker maker(link.cover.box);
    for (int i = 0; i < ordinary; i++)
        maker.add(boxes[i]);
    link.silhouette = maker.finish();
}

// The silhouette of a leaf's entries in a new cover, to which more may be added.
template <int D>
SilhouetteMaker trace_entries(const void *leaf, const Cover<D> &cover) {
    const LeafReader<D> reader(leaf);
    SilhouetteMaker maker(cover.box);
    for (int slot = 0; slot < reader.leaf.count; slot++) {
        double box[2 * D];
        reader.box(slot, box);
        if (reader.leaf.kinds == kOrdinaryBit || reader.label(slot).kind == HC_ORDINARY)
            maker.add(box);
    }
    return maker;
}

// `link` has the member's new cover and silhouette.
template <int D>
void patch_cover(const hc_family &family, const Link<D> &link, uint8_t flags, uint8_t parent_flags,
                 hc_patch &parent_patch, hc_patch &patch) {
    const auto &node = view<Node<D>>(family.member[0]);
    PatchWriter writer(&node, patch);
    writer.set(node.flags, flags);
    writer.set(node.kinds, static_cast<uint8_t>(link.cover.kinds));
    writer.set(node.silhouette_form, link.silhouette.form);
    for (int c = 0; c < 2 * D; c++)
        writer.set(node.box[c], link.cover.box[c]);
    if (link.silhouette.form != kNoSilhouette)
        writer.set_changed(view<Leaf<D>>(&node).strips(), link.silhouette.strips, kCells);

    PatchWriter parent_writer(family.parent, parent_patch);
    if (family.parent == nullptr)
        return;
    const auto &parent = view<Inner<D>>(family.parent);
    parent_writer.set(parent.flags, parent.flags | parent_flags);
    parent.patch_link(family.first, link, parent_writer);
}

// Whether the last entry to be appended lies on the cover's edge.
template <int D>
bool is_spreading(const void *leaf) {
    const LeafReader<D> reader(leaf);
    if (reader.leaf.sorted == reader.leaf.count)
        return false;
    double box[2 * D];
    reader.box(reader.leaf.count - 1, box);
    bool on_edge = false;
    for (int c = 0; c < 2 * D; c++)
        on_edge |= box[c] == reader.leaf.box[c];
    return on_edge;
}

// Whether a leaf is one of long boxes, such as the new one, that lies over many of its siblings.
// Such leaves are few, and most searches meet their covers.
template <int D>
bool overlies_siblings(const hc_family &family, const Row<D> &row) {
    constexpr double kLeastLength = 0.01; // of the cover's
    constexpr double kLeastShares = 2;    // of the parent's area
    if (family.parent == nullptr)
        return false;
    const auto &parent = view<Inner<D>>(family.parent);
    const double *const cover = view<Leaf<D>>(family.member[0]).box;
    const auto area = [](const double *box) { return (box[1] - box[0]) * (box[3] - box[2]); };
    const auto is_long = [&](int c) {
        return row.box[c + 1] - row.box[c] > kLeastLength * (cover[c + 1] - cover[c]);
    };
    return (is_long(0) || is_long(2)) &&
           area(cover) * parent.count > kLeastShares * area(parent.box);
}

// A wider cover has other cells, so the silhouette is drawn anew. Where one entry after another
// widens the cover, that takes too long for a usual leaf, and it is left full until the leaf
// splits.
template <int D>
hc_silhouette widened_silhouette(const hc_config &config, const hc_family &family,
                                 const Cover<D> &cover, const Row<D> &row) {
    const auto &leaf = view<Leaf<D>>(family.member[0]);
    if (std::equal(cover.box, cover.box + 2 * D, leaf.box))
        return Cells(cover.box).with(leaf.silhouette(), row.box);
    if (!(follows_data(config) && overlies_siblings(family, row)) &&
        (same(leaf.silhouette(), kFullSilhouette) || is_spreading<D>(&leaf)))
        return kFullSilhouette;
    SilhouetteMaker maker = trace_entries(&leaf, cover);
    maker.add(row.box);
    return maker.finish();
}

template <int D>
void widen(const hc_config &config, const hc_family &family, const Row<D> &row,
           hc_patch &parent_patch, hc_patch &patch) {
    const void *const page = family.member[0];
    Link<D> link = link_to<D>(page, 0);
    link.cover.add(row);
    if (link.silhouette.form != kNoSilhouette && kind_of(row.position) == HC_ORDINARY)
        link.silhouette = widened_silhouette(config, family, link.cover, row);
    patch_cover(family, link, view<Head>(page).flags, 0, parent_patch, patch);
}

template <int D>
bool tighten(const hc_family &family, bool still_shrunk, hc_patch &parent_patch, hc_patch &patch) {
    const void *const page = family.member[0];
    const Link<D> old = link_to<D>(page, 0);
    Link<D> link = old;
    if (view<Head>(page).level > 0)
        link.cover = cover_of_links(view<Inner<D>>(page));
    else
        fit_to_entries(page, link);
    const bool is_smaller = !link.cover.equals(old.cover);
    patch_cover(family, link, still_shrunk ? kShrunk : 0, still_shrunk || is_smaller ? kShrunk : 0,
                parent_patch, patch);
    return link.silhouette.form != kNoSilhouette && (link.cover.kinds & kOrdinaryBit) != 0 &&
           (is_smaller || !same(link.silhouette, old.silhouette));
}

} // namespace hilbert
