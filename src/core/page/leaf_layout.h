// Choosing the smallest layout for a set of rows.
#pragma once

#include <cmath>

#include "core/page/leaf.h"

namespace hilbert {

// What a layout needs to know of a set of integers.
struct Spread {
    uint64_t least = UINT64_MAX, greatest = 0, any_bits = 0, all_bits = UINT64_MAX;

    void add(uint64_t value) { add(Spread{value, value, value, value}); }

    void add(const Spread &other) {
        least = std::min(least, other.least);
        greatest = std::max(greatest, other.greatest);
        any_bits |= other.any_bits;
        all_bits &= other.all_bits;
    }

    uint64_t range() const { return greatest > least ? greatest - least : 0; }

    // A coordinate whose `bits` span the set. With headroom it spans a quarter more, so that
    // entries that arrive later are likely to fit.
    Coordinate frame(bool headroom) const {
        Coordinate coordinate{};
        if (range() == 0) {
            coordinate.base = greatest;
            return coordinate;
        }
        const int shift = std::countr_zero(any_bits ^ all_bits);
        const uint64_t steps = range() >> shift;
        int bits = static_cast<int>(std::bit_width(steps));
        if (headroom && bits + shift < 64 && steps / 4 > low_bits(bits) - steps)
            bits++;
        coordinate.base = least - (std::min((low_bits(bits) - steps) / 2, least >> shift) << shift);
        coordinate.shift = static_cast<uint8_t>(shift);
        coordinate.bits = static_cast<uint8_t>(bits);
        return coordinate;
    }
};

// The same of a set of rows. Loads of adjacent sets add up.
template <int D>
struct LeafLoad {
    Spread side[2 * D], delta[D];
    Cover<D> cover = Cover<D>::none();
    uint32_t least_block = UINT32_MAX, greatest_block = 0, offset_bits = 0;
    int count = 0, payload_bytes = 0;

    // Of rows in order. It takes an axis at a time, so that the sums stay in registers.
    static LeafLoad of(const Row<D> *rows, int count) {
        LeafLoad load;
        load.count = count;
        const Row<D> *end = rows + count;
        for (const Row<D> *row = rows; row < end; row++) {
            const auto block = static_cast<uint32_t>(tid_of(row->position) >> 16);
            load.least_block = std::min(load.least_block, block);
            load.greatest_block = std::max(load.greatest_block, block);
            load.offset_bits |= static_cast<uint16_t>(tid_of(row->position));
        }
        for (const Row<D> *row = rows; row < end && rows->payload != nullptr; row++)
            load.payload_bytes += row->payload_bytes();
        const bool all_ordinary = count > 0 && kind_of(end[-1].position) == HC_ORDINARY;
        for (const Row<D> *row = rows; row < end && !all_ordinary; row++)
            load.cover.add(*row);
        while (end > rows && !has_box(kind_of(end[-1].position)))
            end--;
        for (int c = 0; c < 2 * D; c += 2) {
            Spread lows;
            Spread highs;
            Spread deltas;
            for (const Row<D> *row = rows; row < end; row++) {
                const uint64_t low = to_ordinal(row->box[c]);
                const uint64_t high = to_ordinal(row->box[c + 1]);
                lows.add(low);
                highs.add(high);
                deltas.add(high - low);
            }
            load.side[c] = lows;
            load.side[c + 1] = highs;
            load.delta[c / 2] = deltas;
            if (all_ordinary) {
                load.cover.box[c] = from_ordinal(lows.least);
                load.cover.box[c + 1] = from_ordinal(highs.greatest);
                load.cover.kinds = kOrdinaryBit;
            }
        }
        return load;
    }

    void add(const LeafLoad &other) {
        for (int c = 0; c < 2 * D; c++)
            side[c].add(other.side[c]);
        for (int axis = 0; axis < D; axis++)
            delta[axis].add(other.delta[axis]);
        cover.add(other.cover);
        least_block = std::min(least_block, other.least_block);
        greatest_block = std::max(greatest_block, other.greatest_block);
        offset_bits |= other.offset_bits;
        count += other.count;
        payload_bytes += other.payload_bytes;
    }

    // Linear coordinates still lack their origin and exponent: see fit_linear_sketches.
    Layout<D> layout(bool headroom) const {
        Layout<D> result{};
        if (count == 0)
            return result;
        // The heap mostly grows upwards, and by less than its size between two writes of a leaf.
        const uint64_t blocks = greatest_block - least_block;
        const int block_bits =
            std::min(32, static_cast<int>(std::bit_width(headroom ? 2 * blocks + 16 : blocks)));
        const uint64_t below = std::min<uint64_t>((low_bits(block_bits) - blocks) / 4, least_block);
        result.block_base = static_cast<uint32_t>(least_block - below);
        result.block_bits = static_cast<uint8_t>(block_bits);
        result.offset_bits = static_cast<uint8_t>(std::bit_width(offset_bits));
        result.kind_bits = cover.kinds == kOrdinaryBit ? 0 : kKindBits;
        result.payload_bits = payload_bytes > 0 ? kPayloadBits : 0;
        for (int c = 0; c < 2 * D; c += 2) {
            result.coordinate[c] = sketched(side[c], headroom);
            if (result.coordinate[c].has_sketch() && suits_delta(c)) {
                result.coordinate[c + 1] = delta[c / 2].frame(headroom);
                result.coordinate[c + 1].coding = Coding::kDelta;
            } else {
                result.coordinate[c + 1] = sketched(side[c + 1], headroom);
            }
        }
        return result;
    }

private:
    // Ordinals are logarithmic, so over many binades their top byte tells little apart.
    static Coordinate sketched(const Spread &spread, bool headroom) {
        constexpr uint64_t kFourBinades = uint64_t{4} << 52;
        Coordinate coordinate = spread.frame(headroom);
        if (spread.range() > kFourBinades) {
            coordinate.coding = Coding::kLinear;
        } else if (spread.range() > 0) {
            coordinate.coding = Coding::kPrefix;
            coordinate.bits = static_cast<uint8_t>(std::max(coordinate.bits - 8, 0));
        }
        return coordinate;
    }

    // Where sizes vary little beside places, a delta is shorter than the high side, and the low
    // side's sketch serves for both.
    bool suits_delta(int c) const {
        constexpr uint64_t kLargestDelta = uint64_t{1} << 58;
        const Spread &sizes = delta[c / 2];
        return sizes.greatest < kLargestDelta && sizes.range() <= side[c].range() / 8;
    }
};

template <int D>
void fit_linear_sketches(Layout<D> &layout, const Row<D> *rows, int count) {
    for (int c = 0; c < 2 * D; c++) {
        if (layout.coordinate[c].coding != Coding::kLinear)
            continue;
        double least = kInfinity;
        double greatest = -kInfinity;
        for (const Row<D> *row = rows; row < rows + count; row++) {
            if (kind_of(row->position) == HC_ORDINARY && std::isfinite(row->box[c])) {
                least = std::min(least, row->box[c]);
                greatest = std::max(greatest, row->box[c]);
            }
        }
        if (least > greatest)
            continue;
        int exponent = 0;
        std::frexp(greatest / 2 - least / 2, &exponent);
        layout.coordinate[c].origin = least;
        layout.coordinate[c].exponent =
            static_cast<int16_t>(std::clamp(7 - exponent, -kMaxSketchExponent, kMaxSketchExponent));
    }
}

} // namespace hilbert
