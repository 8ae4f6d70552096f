// Inner pages: links in order, stored as columns.
#pragma once

#include "core/page/head.h"
#include "core/page/kernels.h"

namespace hilbert {

template <int D>
struct Inner : Node<D> {
    static constexpr int kPadding = 32 - sizeof(Node<D>) % 32;
    static constexpr int kLinkBytes = 16 * D + sizeof(hc_position) + 5;
    static constexpr int kCapacity = (kPageSize - sizeof(Node<D>) - kPadding) / kLinkBytes / 4 * 4;

    uint8_t padding[kPadding];
    double column[2 * D][kCapacity];
    hc_position fence[kCapacity]; // the low end of each link's range
    uint32_t child[kCapacity];
    uint8_t child_kinds[kCapacity];

    static int capacity(const hc_config &config) {
        return std::min(kCapacity, config.node_capacity);
    }

    bool is_well_formed(const hc_config &config) const {
        return this->level >= 1 && this->level < HC_MAX_LEVELS && this->count >= 1 &&
               this->count <= capacity(config) && envelope_holds(this->envelope, sizeof(Inner));
    }

    BoxColumns boxes() const { return {column[0], kCapacity, this->count, D}; }

    const hc_position &high_fence(int slot) const {
        return slot + 1 < this->count ? fence[slot + 1] : this->high;
    }

    Link<D> link(int slot) const {
        Link<D> result{fence[slot], {}, child[slot]};
        for (int c = 0; c < 2 * D; c++)
            result.cover.box[c] = column[c][slot];
        result.cover.kinds = child_kinds[slot];
        return result;
    }

    int find(const hc_position &position) const {
        int slot = 0;
        for (int span = this->count; span > 1;) {
            const int half = span / 2;
            slot += before(position, fence[slot + half]) ? 0 : half;
            span -= half;
        }
        return slot;
    }

    static void write(void *page, const Place &place, const Cover<D> &cover, const Link<D> *links,
                      int count) {
        format_node(page, place, cover, count, sizeof(Inner));
        auto &inner = edit<Inner>(page);
        for (int slot = 0; slot < count; slot++) {
            for (int c = 0; c < 2 * D; c++)
                inner.column[c][slot] = links[slot].cover.box[c];
            inner.fence[slot] = links[slot].position;
            inner.child[slot] = links[slot].block;
            inner.child_kinds[slot] = static_cast<uint8_t>(links[slot].cover.kinds);
        }
    }
};

static_assert(Inner<2>::kCapacity == HC_MAX_LINKS && sizeof(Inner<2>) <= kPageSize);
static_assert(sizeof(Inner<3>) <= kPageSize && sizeof(Inner<4>) <= kPageSize);
static_assert(sizeof(Inner<8>) <= kPageSize);

} // namespace hilbert
