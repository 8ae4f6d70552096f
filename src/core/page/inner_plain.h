// The inner pages of format 1: links in order, stored as arrays of a fixed capacity.
#pragma once

#include "core/page/head.h"
#include "core/page/kernels.h"
#include "core/page/patch.h"

namespace hilbert {

template <int D>
struct PlainInner : Node<D> {
    static constexpr int kPadding = 32 - sizeof(Node<D>) % 32;
    static constexpr int kLinkBytes = 16 * D + sizeof(hc_position) + 5;
    static constexpr int kCapacity = (kPageSize - sizeof(Node<D>) - kPadding) / kLinkBytes / 4 * 4;

    uint8_t padding[kPadding];
    double coordinate[2 * D][kCapacity];
    hc_position fences[kCapacity];
    uint32_t children[kCapacity];
    uint8_t kinds_below[kCapacity];

    bool has_sound_layout() const {
        return this->record_bytes == 0 && envelope_holds(this->envelope, sizeof(PlainInner));
    }

    BoxArrays<double> boxes() const { return {coordinate[0], kCapacity, this->count, D}; }
    hc_position fence(int slot) const { return fences[slot]; }
    uint32_t child(int slot) const { return children[slot]; }
    unsigned child_kinds(int slot) const { return kinds_below[slot]; }

    void read_box(int slot, double *box) const {
        for (int c = 0; c < 2 * D; c++)
            box[c] = coordinate[c][slot];
    }

    void patch_link(int slot, const Link<D> &link, PatchWriter &writer) const {
        writer.set(kinds_below[slot], static_cast<uint8_t>(link.cover.kinds));
        for (int c = 0; c < 2 * D; c++)
            writer.set(coordinate[c][slot], link.cover.box[c]);
    }

    // Into a page that has its header.
    void write(const Link<D> *links) {
        this->envelope.lower = sizeof(PlainInner);
        for (int slot = 0; slot < this->count; slot++) {
            for (int c = 0; c < 2 * D; c++)
                coordinate[c][slot] = links[slot].cover.box[c];
            fences[slot] = links[slot].position;
            children[slot] = links[slot].block;
            kinds_below[slot] = static_cast<uint8_t>(links[slot].cover.kinds);
        }
    }
};

static_assert(PlainInner<2>::kCapacity <= HC_MAX_LINKS && sizeof(PlainInner<2>) <= kPageSize);
static_assert(sizeof(PlainInner<3>) <= kPageSize && sizeof(PlainInner<4>) <= kPageSize);
static_assert(sizeof(PlainInner<8>) <= kPageSize);

} // namespace hilbert
