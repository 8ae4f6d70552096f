// Leaves, and how to read them.
//
// A leaf stores each coordinate without loss, as its ordinal less a base, with the trailing zero
// bits dropped. Entries stand in groups. A group starts with its sketches: for each coordinate that
// has one, a byte an entry that grows with the coordinate, which is what a search compares. Rows
// of bits follow, with the TID and the rest of each coordinate. Payloads, if the index has any,
// fill the page from its end, and each row ends with the offset of its own.
#pragma once

#include "core/page/head.h"
#include "core/page/silhouette.h"
#include "core/power_of_two.h"

namespace hilbert {

constexpr int kGroupSize = HC_GROUP_SIZE;
constexpr int kMaxGroups = HC_MAX_ENTRIES / kGroupSize;
static_assert(kMaxGroups == kGroupSize, "summaries are tested as one group");
// Rows are read and written by words, which may reach this far past their end. A leaf with a
// silhouette keeps its strips there.
constexpr int kLeafBytes = kPageSize - kCells;
constexpr int kMaxSketchExponent = 1000;
constexpr int kKindBits = 2;
constexpr int kPayloadBits = 13;
constexpr int kMarkBits = 11;
static_assert(HC_MAX_ENTRIES < 1 << kMarkBits);
inline constexpr uint8_t kEmptyPayload[2] = {};

enum class Coding : uint8_t {
    kConstant, // every value is the base
    kPrefix,   // the sketch is the field's top byte, and the row has the rest
    kLinear,   // the row has the field, and the sketch is (value - origin) * 2^exponent
    kDelta,    // a high side with no sketch: the row has its distance from the low side
};

inline uint64_t low_bits(int count) {
    return count >= 64 ? UINT64_MAX : (uint64_t{1} << count) - 1;
}

struct Coordinate {
    uint64_t base;
    double origin;
    int16_t exponent;
    Coding coding;
    uint8_t shift; // trailing zero bits dropped
    uint8_t bits;  // in the row
    uint8_t unused[3];

    bool has_sketch() const { return coding == Coding::kPrefix || coding == Coding::kLinear; }
    int field_bits() const { return coding == Coding::kPrefix ? bits + 8 : bits; }

    uint8_t linear_sketch(double value) const {
        const double scaled = (value - origin) * power_of_two(exponent);
        return scaled > 0 ? static_cast<uint8_t>(std::min(scaled, 255.0)) : 0;
    }

    // Grows with the ordinal: -1 and 256 stand for ordinals below and above every ordinary entry.
    int sketch(uint64_t ordinal) const {
        if (coding == Coding::kPrefix) {
            if (ordinal < base)
                return -1;
            return static_cast<int>(std::min<uint64_t>((ordinal - base) >> (shift + bits), 256));
        }
        if (ordinal < kLowestOrdinal)
            return -1;
        return ordinal > kHighestOrdinal ? 256 : linear_sketch(from_ordinal(ordinal));
    }
};

template <int D>
struct Layout {
    uint32_t block_base;
    uint8_t block_bits, offset_bits, kind_bits, payload_bits;
    Coordinate coordinate[2 * D];
};

// The sizes that follow from a layout.
struct Shape {
    int header_bytes, sketches, label_bits, row_bits;

    int sketch_bytes() const { return sketches * kGroupSize; }
    int group_bytes() const { return sketch_bytes() + row_bits * (kGroupSize / 8); }

    int bytes(int count) const {
        const int groups = (count + kGroupSize - 1) / kGroupSize;
        return header_bytes + groups * sketch_bytes() + (count * row_bits + 7) / 8;
    }

    // The envelope takes in whole groups, so that few appends have to move it.
    int envelope_bytes(int count, int upper) const {
        return std::min(bytes((count + kGroupSize - 1) / kGroupSize * kGroupSize), upper);
    }
};

template <int D>
struct Leaf : Node<D> {
    Layout<D> layout;
    // For each axis and group, the least sketch of the low side, then the greatest of the high
    // side (of the low side, if the high is a delta).
    uint8_t summary[2 * D][kMaxGroups];

    static Shape shape_of(const Layout<D> &layout) {
        const int label_bits = layout.offset_bits + layout.block_bits + layout.kind_bits;
        Shape shape{sizeof(Leaf), 0, label_bits, label_bits + layout.payload_bits};
        for (const Coordinate &coordinate : layout.coordinate) {
            shape.sketches += coordinate.has_sketch();
            shape.row_bits += coordinate.bits;
        }
        return shape;
    }

    bool is_well_formed(const hc_config &config) const {
        bool sound = this->level == 0 && this->count <= config.node_capacity &&
                     this->sorted <= this->count && layout.block_bits <= 32 &&
                     layout.offset_bits <= 16 && layout.kind_bits <= kKindBits &&
                     this->record_bytes == 0 && this->silhouette_form <= kInColumns &&
                     has_silhouette() == ((config.features & HC_FEATURE_SILHOUETTES) != 0);
        for (int c = 0; c < 2 * D; c++) {
            const Coordinate &coordinate = layout.coordinate[c];
            const bool may_be_delta = c % 2 == 1 && layout.coordinate[c - c % 2].has_sketch();
            sound &= coordinate.coding <= (may_be_delta ? Coding::kDelta : Coding::kLinear) &&
                     coordinate.shift < 64 && coordinate.field_bits() <= 64 &&
                     coordinate.shift + coordinate.bits <=
                         (coordinate.coding == Coding::kPrefix ? 63 : 64) &&
                     (coordinate.coding != Coding::kConstant || coordinate.bits == 0) &&
                     coordinate.exponent >= -kMaxSketchExponent &&
                     coordinate.exponent <= kMaxSketchExponent;
        }
        const int used = shape_of(layout).bytes(this->count);
        const bool has_payloads = (config.features & HC_FEATURE_PAYLOADS) != 0;
        return sound &&
               (layout.payload_bits == 0 ? payload_bytes() == 0
                                         : layout.payload_bits == kPayloadBits && has_payloads) &&
               payload_bytes() >= 0 && used + payload_bytes() <= kLeafBytes &&
               this->envelope.lower >= used && this->envelope.lower <= this->envelope.upper;
    }

    int payload_bytes() const {
        return (has_silhouette() ? kLeafBytes : kPageSize) - this->envelope.upper;
    }

    bool has_silhouette() const { return D == 2 && this->silhouette_form != kNoSilhouette; }
    const uint8_t *strips() const { return reinterpret_cast<const uint8_t *>(this) + kLeafBytes; }

    hc_silhouette silhouette() const {
        hc_silhouette result{};
        if (has_silhouette()) {
            result.form = this->silhouette_form;
            std::memcpy(result.strips, strips(), kCells);
        }
        return result;
    }

    // Whether the row may be added with no change to the link.
    bool covers(const Row<D> &row) const {
        return this->cover().contains(Cover<D>::of(row)) &&
               (!has_silhouette() || kind_of(row.position) != HC_ORDINARY ||
                Cells(this->box).holds(silhouette(), row.box));
    }

    int groups() const { return (this->count + kGroupSize - 1) / kGroupSize; }

    // Summaries hold for the groups that nothing has been appended to.
    int summarised_groups() const {
        return this->sorted == this->count ? groups() : this->sorted / kGroupSize;
    }

    // The coordinate whose sketches summary[c] is taken over.
    int summary_coordinate(int c) const {
        return layout.coordinate[c].coding == Coding::kDelta ? c - 1 : c;
    }
};

// How many of a leaf's entries, from the first, are marked dead. The count lies beside the stamp
// that it holds for, so a library that moves entries and knows no marks cancels them.
inline int marked_entries(const Head &leaf) {
    const uint32_t count = leaf.envelope.marks ^ leaf.stamp << kMarkBits;
    return count <= leaf.count ? static_cast<int>(count) : 0;
}

// A TID, with the block in the bits above the low 16, and a kind.
struct Label {
    uint64_t tid;
    hc_kind kind;

    bool has_valid_tid() const {
        constexpr uint64_t kMaxOffset = kPageSize / 4;
        return (tid & 0xFFFF) - 1 < kMaxOffset && tid >> 16 < UINT32_MAX;
    }
};

template <int D>
class LeafReader {
public:
    explicit LeafReader(const void *page)
        : leaf(view<Leaf<D>>(page)), shape(Leaf<D>::shape_of(leaf.layout)),
          first_group(static_cast<const uint8_t *>(page) + sizeof(Leaf<D>)),
          group_bytes(shape.group_bytes()), block_base_(leaf.layout.block_base),
          block_mask_(low_bits(leaf.layout.block_bits)),
          offset_mask_(low_bits(leaf.layout.offset_bits)),
          kind_mask_(low_bits(leaf.layout.kind_bits)), block_shift_(leaf.layout.offset_bits),
          kind_shift_(block_shift_ + leaf.layout.block_bits) {
        unsigned bit = shape.label_bits;
        unsigned sketch = 0;
        for (int c = 0; c < 2 * D; c++) {
            const Coordinate &coordinate = leaf.layout.coordinate[c];
            const bool is_prefix = coordinate.coding == Coding::kPrefix;
            fields_[c] = {coordinate.base,
                          low_bits(coordinate.bits),
                          is_prefix ? uint64_t{1} << coordinate.bits : 0,
                          coordinate.coding == Coding::kDelta ? UINT64_MAX : 0,
                          bit,
                          is_prefix ? sketch : 0,
                          coordinate.shift};
            varying_coordinates_ =
                coordinate.coding != Coding::kConstant ? c + 1 : varying_coordinates_;
            has_long_field_ |= coordinate.bits > 56;
            bit += coordinate.bits;
            sketch += coordinate.has_sketch() ? kGroupSize : 0;
        }
    }

    const uint8_t *group(unsigned index) const { return first_group + size_t{index} * group_bytes; }

    Label label(unsigned slot) const {
        const unsigned bit = slot % kGroupSize * shape.row_bits;
        const uint64_t word =
            load(group(slot / kGroupSize) + shape.sketch_bytes() + bit / 8) >> bit % 8;
        const uint64_t block = block_base_ + (word >> block_shift_ & block_mask_);
        return {block << 16 | (word & offset_mask_),
                static_cast<hc_kind>(word >> kind_shift_ & kind_mask_)};
    }

    void ordinals(unsigned slot, uint64_t *out) const {
        const uint8_t *start = group(slot / kGroupSize);
        // A leaf with no sketch may end before this byte, so it reads its first one instead.
        const uint8_t *sketch = start + (shape.sketches > 0 ? slot % kGroupSize : 0);
        const uint8_t *rows = start + shape.sketch_bytes();
        const unsigned row = slot % kGroupSize * shape.row_bits;
#pragma GCC unroll 6
        for (int c = 0; c < 2 * D; c++) {
            const Field &field = fields_[c];
            // A wide tree often has axes to spare.
            if (D > 4 && c >= varying_coordinates_) {
                out[c] = field.base;
                continue;
            }
            const unsigned bit = row + field.bit;
            uint64_t word = load(rows + bit / 8) >> bit % 8;
            if (has_long_field_) [[unlikely]]
                word |= uint64_t{rows[bit / 8 + 8]} << 1 << (63 - bit % 8);
            word = (word & field.mask) + sketch[field.sketch] * field.sketch_weight;
            out[c] = field.base + (word << field.shift);
            if (c % 2 == 1)
                out[c] += out[c - 1] & field.low_side_mask;
        }
    }

    void box(unsigned slot, double *out) const {
        uint64_t values[2 * D];
        ordinals(slot, values);
#pragma GCC unroll 6
        for (int c = 0; c < 2 * D; c++)
            out[c] = from_ordinal(values[c]);
    }

    // An empty one stands in for one that does not lie in the page.
    hc_payload payload(unsigned slot) const {
        if (leaf.layout.payload_bits == 0)
            return nullptr;
        const unsigned bit = (slot % kGroupSize + 1) * shape.row_bits - kPayloadBits;
        const size_t start =
            load(group(slot / kGroupSize) + shape.sketch_bytes() + bit / 8) >> bit % 8 &
            low_bits(kPayloadBits);
        if (start < leaf.envelope.upper || start + 2 > kPageSize)
            return kEmptyPayload;
        const hc_payload found = reinterpret_cast<const uint8_t *>(&leaf) + start;
        const size_t length = hc_payload_length(found);
        return length <= HC_MAX_PAYLOAD && start + 2 + length <= kPageSize ? found : kEmptyPayload;
    }

    // Whether the payloads fill just their part of the page. Only then can they be written again.
    bool has_sound_payloads() const {
        size_t total = 0;
        for (int slot = 0; leaf.layout.payload_bits != 0 && slot < leaf.count; slot++) {
            if (payload(slot) == kEmptyPayload)
                return false;
            total += 2 + hc_payload_length(payload(slot));
        }
        return total == static_cast<size_t>(leaf.payload_bytes());
    }

    // The row has no key yet: see give_keys.
    void row(unsigned slot, Row<D> &out) const {
        const Label found = label(slot);
        out.position = keyless_position(found.kind, found.tid & kTidMask);
        box(slot, out.box);
        out.payload = payload(slot);
    }

    const Leaf<D> &leaf;
    const Shape shape;
    const uint8_t *const first_group;
    const int group_bytes;

private:
    // A coordinate, in a form that decodes without a branch.
    struct Field {
        uint64_t base, mask, sketch_weight, low_side_mask;
        unsigned bit, sketch, shift;
    };

    static uint64_t load(const uint8_t *from) {
        uint64_t word;
        std::memcpy(&word, from, sizeof word);
        return word;
    }

    const uint64_t block_base_, block_mask_, offset_mask_, kind_mask_;
    const int block_shift_, kind_shift_;
    Field fields_[2 * D];
    int varying_coordinates_ = 0; // the others, which follow, are constant
    bool has_long_field_ = false;
};

// The link to any page.
template <int D>
Link<D> link_to(const void *page, uint32_t block) {
    const auto &node = view<Node<D>>(page);
    return {node.low, node.cover(), block,
            node.level == 0 ? view<Leaf<D>>(page).silhouette() : hc_silhouette{}, -1};
}

inline bool has_box(hc_kind kind) {
    return kind != HC_NULL;
}

} // namespace hilbert
