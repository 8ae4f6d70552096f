// Writing a leaf whole, appending one entry to it, and plucking a few out or marking them dead.
#pragma once

#include "core/page/leaf.h"
#include "core/page/patch.h"

namespace hilbert {

// Writes whole words, so up to 8 bytes past the last bit become zero.
class BitWriter {
public:
    // The low `used` bits of *to are kept.
    BitWriter(uint8_t *to, unsigned used)
        : to_(to), pending_(*to & low_bits(static_cast<int>(used))), used_(used) {}

    void put(uint64_t value, unsigned bits) {
        if (bits > 56) [[unlikely]] {
            put_short(value & UINT32_MAX, 32);
            put_short(value >> 32, bits - 32);
        } else {
            put_short(value, bits);
        }
    }

private:
    void put_short(uint64_t value, unsigned bits) {
        pending_ |= value << used_;
        std::memcpy(to_, &pending_, sizeof pending_);
        used_ += bits;
        to_ += used_ / 8;
        pending_ >>= used_ / 8 * 8;
        used_ %= 8;
    }

    uint8_t *to_;
    uint64_t pending_;
    unsigned used_;
};

// What coordinate c stores of a row, before its base is taken off.
template <int D>
uint64_t stored_ordinal(const Coordinate &coordinate, const Row<D> &row, int c) {
    const uint64_t ordinal = to_ordinal(row.box[c]);
    return c % 2 == 1 && coordinate.coding == Coding::kDelta ? ordinal - to_ordinal(row.box[c - 1])
                                                             : ordinal;
}

template <int D>
bool can_express(const Layout<D> &layout, const Row<D> &row) {
    const uint64_t tid = tid_of(row.position);
    const hc_kind kind = kind_of(row.position);
    bool fits = (tid >> 16) - layout.block_base <= low_bits(layout.block_bits) &&
                (tid & 0xFFFF) <= low_bits(layout.offset_bits) &&
                kind <= low_bits(layout.kind_bits) &&
                (row.payload != nullptr) == (layout.payload_bits != 0);
    for (int c = 0; c < 2 * D && has_box(kind); c++) {
        const Coordinate &coordinate = layout.coordinate[c];
        const uint64_t ordinal = stored_ordinal(coordinate, row, c);
        const uint64_t allowed = low_bits(coordinate.field_bits()) << coordinate.shift;
        fits &= ordinal >= coordinate.base && ((ordinal - coordinate.base) & ~allowed) == 0;
    }
    return fits;
}

// Writes a row that the layout can express, but for its payload, which starts at `upper`. Its
// sketches go kGroupSize bytes apart.
template <int D>
[[gnu::always_inline]] inline void encode_row(const Layout<D> &layout, const Row<D> &row, int upper,
                                              uint8_t *sketch, BitWriter &writer) {
    const uint64_t tid = tid_of(row.position);
    const hc_kind kind = kind_of(row.position);
    const int kind_shift = layout.offset_bits + layout.block_bits;
    writer.put((tid & 0xFFFF) | ((tid >> 16) - layout.block_base) << layout.offset_bits |
                   uint64_t{kind} << kind_shift,
               kind_shift + layout.kind_bits);
    for (int c = 0; c < 2 * D; c++) {
        const Coordinate &coordinate = layout.coordinate[c];
        uint64_t field = has_box(kind) ? (stored_ordinal(coordinate, row, c) - coordinate.base) >>
                                             coordinate.shift
                                       : 0;
        if (coordinate.coding == Coding::kPrefix) {
            *sketch = static_cast<uint8_t>(field >> coordinate.bits);
            sketch += kGroupSize;
            field &= (uint64_t{1} << coordinate.bits) - 1;
        } else if (coordinate.coding == Coding::kLinear) {
            *sketch = kind == HC_ORDINARY ? coordinate.linear_sketch(row.box[c]) : 0;
            sketch += kGroupSize;
        }
        writer.put(field, coordinate.bits);
    }
    if (layout.payload_bits != 0)
        writer.put(upper, kPayloadBits);
}

// Where coordinate c's sketches start in a group.
template <int D>
int sketch_offset(const Layout<D> &layout, int c) {
    int offset = 0;
    for (int earlier = 0; earlier < c; earlier++)
        offset += layout.coordinate[earlier].has_sketch() ? kGroupSize : 0;
    return offset;
}

// summary[c] for the first `count` entries of a group.
template <int D>
uint8_t summarise(const Leaf<D> &leaf, const uint8_t *group, int count, int c) {
    const int source = leaf.summary_coordinate(c);
    if (!leaf.layout.coordinate[source].has_sketch())
        return 0;
    const uint8_t *sketches = group + sketch_offset(leaf.layout, source);
    // Complements turn the least into the greatest.
    const uint8_t flip = c % 2 == 0 ? 255 : 0;
    uint8_t extreme = 0;
    for (int i = 0; i < count; i++)
        extreme = std::max<uint8_t>(extreme, sketches[i] ^ flip);
    return extreme ^ flip;
}

// The rows are in order, and the layout can express and hold them.
template <int D>
void write_leaf(void *page, const Place &place, const Cover<D> &cover, const Layout<D> layout,
                const Row<D> *rows, int count) {
    const Shape shape = Leaf<D>::shape_of(layout);
    format_node(page, Tag::kLeaf, place, cover, count, 0);
    int upper = kPageSize;
    auto &leaf = edit<Leaf<D>>(page);
    leaf.layout = layout;
    uint8_t *group = static_cast<uint8_t *>(page) + shape.header_bytes;
    for (int first = 0; first < count; first += kGroupSize, group += shape.group_bytes()) {
        const int size = std::min(kGroupSize, count - first);
        BitWriter writer(group + shape.sketch_bytes(), 0);
        for (int i = 0; i < size; i++) {
            const Row<D> &row = rows[first + i];
            if (layout.payload_bits != 0 && row.payload != nullptr) {
                upper -= row.payload_bytes();
                std::copy_n(row.payload, row.payload_bytes(), static_cast<uint8_t *>(page) + upper);
            }
            encode_row(layout, row, upper, group + i, writer);
        }
        // Ordinary entries come first, and only they are summarised.
        int ordinary = size;
        while (ordinary > 0 && kind_of(rows[first + ordinary - 1].position) != HC_ORDINARY)
            ordinary--;
        for (int c = 0; c < 2 * D; c++)
            leaf.summary[c][first / kGroupSize] = summarise(leaf, group, ordinary, c);
    }
    leaf.envelope.upper = static_cast<uint16_t>(upper);
    leaf.envelope.lower = static_cast<uint16_t>(shape.envelope_bytes(count, upper));
}

// Completes a leaf that has just been written.
inline void set_silhouette(void *page, const hc_silhouette &silhouette) {
    if (silhouette.form == kNoSilhouette)
        return;
    auto &head = edit<Head>(page);
    head.silhouette_form = silhouette.form;
    head.envelope.upper = kLeafBytes;
    head.envelope.lower = std::min(head.envelope.lower, head.envelope.upper);
    std::memcpy(static_cast<uint8_t *>(page) + kLeafBytes, silhouette.strips, kCells);
}

// What a leaf of these rows gets, if its index has silhouettes.
template <int D>
hc_silhouette silhouette_of(const hc_config &config, const Cover<D> &cover, const Row<D> *rows,
                            int count, int unseen = 0) {
    if (D != 2 || (config.features & HC_FEATURE_SILHOUETTES) == 0)
        return {};
    SilhouetteMaker maker(cover.box);
    for (const Row<D> *row = rows; row < rows + count; row++) {
        if (kind_of(row->position) == HC_ORDINARY)
            maker.add(row->box);
    }
    return maker.finish(unseen);
}

template <int D>
hc_append append_row(const hc_config &config, const void *page, const Row<D> &row,
                     hc_patch &patch) {
    const LeafReader<D> reader(page);
    const Leaf<D> &leaf = reader.leaf;
    const Shape &shape = reader.shape;
    const int slot = leaf.count;
    if (!leaf.covers(row))
        return HC_UNCOVERED;
    const int upper = leaf.envelope.upper - row.payload_bytes();
    if (slot >= config.node_capacity ||
        shape.bytes(slot + 1) + leaf.payload_bytes() + row.payload_bytes() > kLeafBytes)
        return HC_FULL;
    if (!can_express(leaf.layout, row))
        return HC_MISFIT;

    const uint8_t *group = reader.group(slot / kGroupSize);
    const int bit = slot % kGroupSize * shape.row_bits;
    const uint8_t *row_start = group + shape.sketch_bytes() + bit / 8;
    uint8_t sketches[2 * D * kGroupSize];
    uint8_t bytes[16 * D + 24];
    bytes[0] = *row_start;
    BitWriter bits(bytes, bit % 8);
    encode_row(leaf.layout, row, upper, sketches, bits);

    PatchWriter writer(page, patch);
    writer.set(leaf.envelope.lower, static_cast<uint16_t>(shape.envelope_bytes(slot + 1, upper)));
    if (row.payload != nullptr) {
        writer.set(leaf.envelope.upper, static_cast<uint16_t>(upper));
        writer.set_bytes(static_cast<const uint8_t *>(page) + upper, row.payload,
                         row.payload_bytes());
    }
    const auto count = static_cast<uint16_t>(slot + 1);
    writer.set_bytes(&leaf.count, &count, count % 256 == 0 ? 2 : 1);
    for (int offset = 0; offset < shape.sketch_bytes(); offset += kGroupSize)
        writer.set(group[offset + slot % kGroupSize], sketches[offset]);
    writer.set_bytes(row_start, bytes, (bit % 8 + shape.row_bits + 7) / 8);
    return HC_APPENDED;
}

// Changes the entries of a leaf slot by slot, without decoding them.
template <int D>
class SlotEditor {
public:
    explicit SlotEditor(void *page)
        : shape_(Leaf<D>::shape_of(view<Leaf<D>>(page).layout)),
          first_group_(static_cast<uint8_t *>(page) + shape_.header_bytes) {}

    // Leaves zeros in `from`, which may be `to`.
    void move(int from, int to) {
        for (int offset = 0; offset < shape_.sketch_bytes(); offset += kGroupSize) {
            group(to)[offset + to % kGroupSize] = group(from)[offset + from % kGroupSize];
            group(from)[offset + from % kGroupSize] = 0;
        }
        for (int bit = 0; bit < shape_.row_bits; bit += kStep) {
            exchange(to, bit, exchange(from, bit, 0));
            exchange(from, bit, 0);
        }
    }

    void swap(int one, int other) {
        for (int offset = 0; offset < shape_.sketch_bytes(); offset += kGroupSize)
            std::swap(group(one)[offset + one % kGroupSize],
                      group(other)[offset + other % kGroupSize]);
        for (int bit = 0; bit < shape_.row_bits; bit += kStep)
            exchange(one, bit, exchange(other, bit, exchange(one, bit, 0)));
    }

    void set_payload_start(int slot, int start) {
        exchange(slot, shape_.row_bits - kPayloadBits, start);
    }

private:
    static constexpr int kStep = 56;

    uint8_t *group(int slot) const {
        return first_group_ + ptrdiff_t{slot / kGroupSize} * shape_.group_bytes();
    }

    // Replaces up to kStep bits of a row, and returns the old ones.
    uint64_t exchange(int slot, int first, uint64_t bits) {
        const int bit = slot % kGroupSize * shape_.row_bits + first;
        const uint64_t mask = low_bits(std::min(kStep, shape_.row_bits - first));
        uint8_t *const at = group(slot) + shape_.sketch_bytes() + bit / 8;
        uint64_t word;
        std::memcpy(&word, at, sizeof word);
        const uint64_t old = word >> bit % 8 & mask;
        word ^= (old ^ bits) << bit % 8;
        std::memcpy(at, &word, sizeof word);
        return old;
    }

    const Shape shape_;
    uint8_t *const first_group_;
};

// Closes the gaps between the payloads of `image`, which are still where they are in `page`.
template <int D>
void gather_payloads(const void *page, void *image) {
    const LeafReader<D> reader(image);
    SlotEditor<D> slots(image);
    const int floor = view<Head>(page).envelope.upper;
    uint8_t gathered[kPageSize] = {};
    int upper = kPageSize;
    for (int slot = 0; slot < reader.leaf.count; slot++) {
        const hc_payload payload = reader.payload(slot);
        const int bytes = 2 + static_cast<int>(hc_payload_length(payload));
        // In a damaged page they may overlap.
        if (upper - bytes >= floor) {
            upper -= bytes;
            std::copy_n(payload, bytes, gathered + upper);
            slots.set_payload_start(slot, upper);
        }
    }
    std::copy(gathered + floor, gathered + kPageSize, static_cast<uint8_t *>(image) + floor);
    edit<Head>(image).envelope.upper = static_cast<uint16_t>(upper);
}

// Fills each dead slot with the leaf's last entry, so that few bytes change. The entries before
// the first of them stay sorted, and their summaries hold.
template <int D>
void pluck_rows(const void *page, const bool *dead, void *image) {
    std::memcpy(image, page, kPageSize);
    auto &leaf = edit<Leaf<D>>(image);
    SlotEditor<D> slots(image);
    for (int slot = leaf.count - 1; slot >= 0; slot--) {
        if (dead[slot]) {
            slots.move(--leaf.count, slot);
            leaf.sorted = static_cast<uint16_t>(std::min<int>(leaf.sorted, slot));
        }
    }
    if (leaf.layout.payload_bits != 0)
        gather_payloads<D>(page, image);
    leaf.envelope.lower = static_cast<uint16_t>(
        Leaf<D>::shape_of(leaf.layout).envelope_bytes(leaf.count, leaf.envelope.upper));
    leaf.stamp++;
    leaf.flags = kShrunk;
    leaf.envelope.marks = 0;
}

// Adds the dead entries to the marked ones. Each changes places with a live entry that is in the
// way, so that few bytes change.
template <int D>
void mark_rows(const void *page, const bool *dead, void *image) {
    std::memcpy(image, page, kPageSize);
    auto &leaf = edit<Leaf<D>>(image);
    SlotEditor<D> slots(image);
    int marked = marked_entries(leaf);
    for (int last = leaf.count - 1; marked <= last; last--) {
        while (marked <= last && dead[marked])
            marked++;
        if (marked < last && dead[last]) {
            leaf.sorted = static_cast<uint16_t>(std::min<int>(leaf.sorted, marked));
            slots.swap(marked++, last);
        }
    }
    leaf.stamp++;
    leaf.envelope.marks = leaf.stamp << kMarkBits | static_cast<uint32_t>(marked);
}

} // namespace hilbert
