// The invariants of src/README.md that can be seen in one page, or in a page and its parent.
#pragma once

#include "core/curve/fitting.h"
#include "core/page/inner.h"
#include "core/page/leaf_write.h"

namespace hilbert {

inline const char *fault_text(hc_fault fault) {
    switch (fault) {
    case HC_SOUND:
        break;
    case HC_BAD_META:
        return "The metapage is not valid.";
    case HC_BAD_HEADER:
        return "The page's header is not valid.";
    case HC_BAD_RANGE:
        return "The page's key range is not valid.";
    case HC_BAD_FENCES:
        return "The links do not divide the page's key range.";
    case HC_BAD_LINK:
        return "A link does not lead to a page of its level and key range.";
    case HC_BAD_LINK_COVER:
        return "The page's bounds differ from those in its link.";
    case HC_BAD_COVER:
        return "The page holds something outside its bounds.";
    case HC_BAD_ENTRY:
        return "An entry has an impossible TID, box or payload.";
    case HC_BAD_KEY:
        return "An entry lies outside the page's key range.";
    case HC_BAD_ORDER:
        return "Entries are out of order or repeated.";
    case HC_BAD_SKETCH:
        return "A sketch or summary disagrees with the entries.";
    case HC_BAD_REACH:
        return "The page is in use, but no link leads to it.";
    case HC_BAD_HEAP:
        return "The index and the table disagree.";
    }
    return "No fault.";
}

template <int D>
hc_fault check_inner(const Inner<D> &inner) {
    if (!inner.has_sound_links())
        return HC_BAD_HEADER;
    for (int slot = 0; slot < inner.count; slot++) {
        if (!same(inner.fence(0), inner.low) || !before(inner.fence(slot), inner.high_fence(slot)))
            return HC_BAD_FENCES;
        if (!inner.cover().contains(inner.child_cover(slot)))
            return HC_BAD_COVER;
    }
    return HC_SOUND;
}

// The rows of a leaf, which should be in order.
template <int D>
hc_fault check_order(const Head &leaf, const Row<D> *rows, int count) {
    if (count > 0 && !(within(rows[0].position, leaf.low, leaf.high) &&
                       within(rows[count - 1].position, leaf.low, leaf.high)))
        return HC_BAD_KEY;
    for (int i = 1; i < count; i++) {
        if (!before(rows[i - 1].position, rows[i].position))
            return HC_BAD_ORDER;
    }
    return HC_SOUND;
}

template <int D>
bool sketches_agree(const LeafReader<D> &reader, int slot, const Row<D> &row) {
    const Leaf<D> &leaf = reader.leaf;
    const int group = slot / kGroupSize;
    bool agree = can_express(leaf.layout, row);
    for (int c = 0; c < 2 * D; c++) {
        const int source = leaf.summary_coordinate(c);
        const Coordinate &coordinate = leaf.layout.coordinate[source];
        if (!coordinate.has_sketch())
            continue;
        const int sketch =
            reader.group(group)[sketch_offset(leaf.layout, source) + slot % kGroupSize];
        agree &= sketch == coordinate.sketch(to_ordinal(row.box[source]));
        if (group < leaf.summarised_groups())
            agree &=
                c % 2 == 0 ? leaf.summary[c][group] <= sketch : leaf.summary[c][group] >= sketch;
    }
    return agree;
}

template <int D>
bool has_its_payloads(const hc_config &config, const void *page) {
    const LeafReader<D> reader(page);
    const bool needs_them = (config.features & HC_FEATURE_PAYLOADS) != 0 && reader.leaf.count > 0;
    return reader.has_sound_payloads() && (!needs_them || reader.leaf.layout.payload_bits != 0);
}

// `rows` is scratch for HC_MAX_ENTRIES rows.
template <int D>
hc_fault check_leaf(const hc_config &config, const void *page, Row<D> *rows) {
    const LeafReader<D> reader(page);
    const Leaf<D> &leaf = reader.leaf;
    if (!has_its_payloads<D>(config, page))
        return HC_BAD_ENTRY;
    for (int slot = 0; slot < leaf.count; slot++) {
        const Label label = reader.label(slot);
        reader.row(slot, rows[slot]);
        if (!label.has_valid_tid() || (label.kind == HC_ORDINARY && !is_regular<D>(rows[slot].box)))
            return HC_BAD_ENTRY;
        if (!leaf.covers(rows[slot]))
            return HC_BAD_COVER;
        if (hc_needs_segments(&config) && is_placed(label.kind, rows[slot].box, D) &&
            axis_without_segment(config.order, rows[slot].box) >= 0)
            return HC_BAD_KEY;
    }
    give_keys(config.order, rows, leaf.count);
    hc_fault later = check_order(leaf, rows, leaf.sorted);
    for (int slot = 0; slot < leaf.count && later == HC_SOUND; slot++) {
        if (kind_of(rows[slot].position) == HC_ORDINARY &&
            !sketches_agree(reader, slot, rows[slot]))
            later = HC_BAD_SKETCH;
    }
    std::sort(rows, rows + leaf.count,
              [](const auto &a, const auto &b) { return before(a.position, b.position); });
    const hc_fault fault = check_order(leaf, rows, leaf.count);
    return fault != HC_SOUND ? fault : later;
}

template <int D>
hc_fault check_page(const hc_config &config, const void *page, Row<D> *rows) {
    const auto &head = view<Head>(page);
    if (!before(head.low, head.high))
        return HC_BAD_RANGE;
    return head.level == 0 ? check_leaf(config, page, rows) : check_inner(view<Inner<D>>(page));
}

template <int D>
hc_fault check_link(const hc_config &config, const Inner<D> &parent, int slot,
                    const Node<D> &child) {
    if (child.level + 1 != parent.level || !same(child.low, parent.fence(slot)) ||
        !same(child.high, parent.high_fence(slot)))
        return HC_BAD_LINK;
    const hc_silhouette silhouette = parent.child_silhouette(slot);
    const bool is_bare = silhouette.form == kNoSilhouette && has_bare_links(config);
    return parent.child_cover(slot).equals(child.cover()) &&
                   (is_bare || same(silhouette, link_to<D>(&child, 0).silhouette))
               ? HC_SOUND
               : HC_BAD_LINK_COVER;
}

} // namespace hilbert
