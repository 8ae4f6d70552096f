// Packed inner pages.
//
// The links' boxes stand in an array for each coordinate, for the vector kernels. The rest of each
// link is a record at the page's end, with its fence cut short after the last byte that is not
// zero. Two small arrays in key order lead to the box and the record, which stay where they are
// when a link is added, so that little is logged.
#pragma once

#include <utility>

#include "core/page/kernels.h"
#include "core/page/patch.h"
#include "core/page/silhouette.h"

namespace hilbert {

constexpr int kFenceBytes = sizeof(hc_position);

// A record, in any bytes.
class LinkRecord {
public:
    static constexpr int kLeastBytes = 6;
    static constexpr int kMostBytes = kLeastBytes + kCells + kFenceBytes;

    explicit LinkRecord(const uint8_t *bytes) : bytes_(bytes) {}

    template <int D>
    static int size_for(const Link<D> &link) {
        return kLeastBytes + strip_bytes(link.silhouette.form) + fence_bytes(link.position);
    }

    template <int D>
    static void write(const Link<D> &link, uint8_t *to) {
        uint64_t fence[3];
        for (int w = 0; w < 3; w++)
            fence[w] = __builtin_bswap64(link.position.word[w]);
        std::memcpy(to, &link.block, sizeof link.block);
        to[kFlags] = flags_for(link);
        to[kLength] = static_cast<uint8_t>(fence_bytes(link.position));
        std::memcpy(to + kLeastBytes, link.silhouette.strips, strip_bytes(link.silhouette.form));
        std::memcpy(to + kLeastBytes + strip_bytes(link.silhouette.form), fence, to[kLength]);
    }

    // The link has the same fence, and a silhouette if the record has.
    template <int D>
    void patch(Link<D> link, PatchWriter &writer) const {
        link.silhouette.form = form() != kNoSilhouette ? link.silhouette.form : kNoSilhouette;
        writer.set(bytes_[kFlags], flags_for(link));
        writer.set_changed(bytes_ + kLeastBytes, link.silhouette.strips, strip_bytes(form()));
    }

    int size() const { return kLeastBytes + strip_bytes(form()) + length(); }
    unsigned kinds() const { return bytes_[kFlags] & HC_ALL_KINDS; }
    uint8_t form() const { return bytes_[kFlags] >> 4; }

    uint32_t block() const {
        uint32_t block;
        std::memcpy(&block, bytes_, sizeof block);
        return block;
    }

    hc_silhouette silhouette() const {
        hc_silhouette result{form(), {}};
        if (form() != kNoSilhouette)
            std::memcpy(result.strips, bytes_ + kLeastBytes, kCells);
        return result;
    }

    hc_position fence() const {
        const uint8_t *const start = bytes_ + kLeastBytes + strip_bytes(form());
        hc_position fence{};
        for (int w = 0, left = length(); left > 0; w++, left -= 8) {
            std::memcpy(&fence.word[w], start + ptrdiff_t{8} * w, 8);
            fence.word[w] = __builtin_bswap64(fence.word[w]) & UINT64_MAX
                                                                   << 8 * std::max(8 - left, 0);
        }
        return fence;
    }

private:
    static constexpr int kFlags = 4, kLength = 5;

    static int strip_bytes(uint8_t form) { return form != kNoSilhouette ? kCells : 0; }

    static int fence_bytes(const hc_position &fence) {
        for (int w = 2; w >= 0; w--) {
            if (fence.word[w] != 0)
                return 8 * (w + 1) - std::countr_zero(fence.word[w]) / 8;
        }
        return 0;
    }

    template <int D>
    static uint8_t flags_for(const Link<D> &link) {
        return static_cast<uint8_t>(link.cover.kinds | link.silhouette.form << 4);
    }

    int length() const { return std::min<int>(bytes_[kLength], kFenceBytes); }

    const uint8_t *bytes_;
};

// `Side` is float or double. A link's box is at its `place` in the arrays.
template <int D, class Side>
struct PackedInner : Node<D> {
    static constexpr int kStart = (sizeof(Node<D>) + 31) / 32 * 32;
    // Records are read by words, so the last is followed by room for the longest.
    static constexpr int kLastRecord = kPageSize - LinkRecord::kMostBytes;
    static constexpr int kEnd = kLastRecord + LinkRecord::kLeastBytes;
    static constexpr int kStep = 8; // the arrays grow by this many links at a time
    static constexpr int kArrayBytes = 2 * D * sizeof(Side) + 3; // of each link
    static constexpr int kRoom = kEnd - kStart - (kStep - 1) * kArrayBytes;
    // A page that holds no more can take the split of a child: a new link, and a longer fence.
    static constexpr int kUsable = kRoom - kArrayBytes - LinkRecord::kMostBytes - kFenceBytes;

    static int weight(const Link<D> &link) {
        const int bytes = kArrayBytes + LinkRecord::size_for(link);
        return std::max((bytes * kWholePage + kUsable - 1) / kUsable, kWholePage / HC_MAX_LINKS);
    }

    int used_bytes() const { return this->count * kArrayBytes + this->record_bytes; }

    bool has_sound_layout() const {
        const Envelope &envelope = this->envelope;
        return used_bytes() <= kRoom && envelope.lower == arrays_end() &&
               envelope.lower <= envelope.upper && envelope.upper <= kLastRecord;
    }

    // Whether each link has a box and a record of its own. Only then can they be written again.
    bool has_sound_links() const {
        bool taken[HC_MAX_LINKS] = {};
        int bytes = 0;
        for (int slot = 0; slot < this->count; slot++) {
            const int start = starts()[slot];
            if (places()[slot] >= this->count || std::exchange(taken[places()[slot]], true) ||
                start < this->envelope.upper || start + record(slot).size() > kEnd ||
                record(slot).form() > kInColumns)
                return false;
            bytes += record(slot).size();
        }
        return bytes == this->record_bytes;
    }

    BoxArrays<Side> boxes() const { return {sides(), stride(), this->count, D}; }
    int place(int slot) const { return std::min<int>(places()[slot], this->count - 1); }

    // Returns -1 in a damaged page.
    int slot_at(int place) const {
        const void *found = std::memchr(places(), place, this->count);
        return found != nullptr ? static_cast<int>(static_cast<const uint8_t *>(found) - places())
                                : -1;
    }

    LinkRecord record(int slot) const {
        return LinkRecord(bytes() + std::min<int>(starts()[slot], kLastRecord));
    }

    hc_position fence(int slot) const { return record(slot).fence(); }
    uint32_t child(int slot) const { return record(slot).block(); }
    unsigned child_kinds(int slot) const { return record(slot).kinds(); }

    void read_box(int slot, double *box) const {
        for (int c = 0; c < 2 * D; c++)
            box[c] = sides()[c * stride() + place(slot)];
    }

    void patch_link(int slot, const Link<D> &link, PatchWriter &writer) const {
        for (int c = 0; c < 2 * D; c++)
            writer.set(sides()[c * stride() + place(slot)], static_cast<Side>(link.cover.box[c]));
        record(slot).patch(link, writer);
    }

    // Into a page that has its header. Links that were read from `old` stay put, if there is room.
    void write(const Link<D> *links, const PackedInner *old) {
        int added = 0;
        for (const Link<D> *link = links; link < links + this->count; link++) {
            this->record_bytes += LinkRecord::size_for(*link);
            added += link->slot < 0 ? LinkRecord::size_for(*link) : 0;
        }
        this->envelope.lower = static_cast<uint16_t>(arrays_end());
        write_boxes(links, old);
        write_records(
            links, old != nullptr && arrays_end() + added <= old->envelope.upper ? old : nullptr);
    }

private:
    int stride() const { return (this->count + kStep - 1) / kStep * kStep; }
    int arrays_end() const { return kStart + stride() * kArrayBytes; }
    const uint8_t *bytes() const { return reinterpret_cast<const uint8_t *>(this); }
    const Side *sides() const { return reinterpret_cast<const Side *>(bytes() + kStart); }
    const uint16_t *starts() const {
        return reinterpret_cast<const uint16_t *>(sides() + 2 * D * stride());
    }
    const uint8_t *places() const { return reinterpret_cast<const uint8_t *>(starts() + stride()); }

    void write_boxes(const Link<D> *links, const PackedInner *old) {
        const auto kept_place = [&](const Link<D> &link) {
            return old != nullptr && link.slot >= 0 ? old->place(link.slot) : this->count;
        };
        bool taken[HC_MAX_LINKS + 1] = {};
        for (int slot = 0; slot < this->count; slot++)
            taken[kept_place(links[slot])] = true;
        for (int slot = 0, vacant = 0; slot < this->count; slot++) {
            int place = kept_place(links[slot]);
            if (place >= this->count) {
                while (taken[vacant])
                    vacant++;
                place = vacant++;
            }
            const_cast<uint8_t *>(places())[slot] = static_cast<uint8_t>(place);
            for (int c = 0; c < 2 * D; c++)
                const_cast<Side *>(sides())[c * stride() + place] =
                    static_cast<Side>(links[slot].cover.box[c]);
        }
    }

    void write_records(const Link<D> *links, const PackedInner *old) {
        auto *const page = reinterpret_cast<uint8_t *>(this);
        int upper = old != nullptr ? old->envelope.upper : kEnd;
        if (old != nullptr)
            std::memcpy(page + upper, old->bytes() + upper, kEnd - upper);
        for (int slot = 0; slot < this->count; slot++) {
            const bool stays = old != nullptr && links[slot].slot >= 0;
            if (!stays) {
                upper -= LinkRecord::size_for(links[slot]);
                LinkRecord::write(links[slot], page + upper);
            }
            const_cast<uint16_t *>(starts())[slot] =
                stays ? old->starts()[links[slot].slot] : static_cast<uint16_t>(upper);
        }
        this->envelope.upper = static_cast<uint16_t>(upper);
    }
};

} // namespace hilbert
