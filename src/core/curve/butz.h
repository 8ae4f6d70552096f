// Butz's Hilbert curve in 1 to 16 dimensions. Every node is the binary reflected Gray code, rotated
// and reflected. Here bit a of a cell belongs to axis a.
#pragma once

#include <bit>
#include <cstdint>

namespace hilbert {

constexpr uint32_t gray_code(uint32_t rank) {
    return rank ^ rank >> 1;
}

// The inverse of gray_code, for up to 16 bits.
constexpr uint32_t gray_rank(uint32_t code) {
    code ^= code >> 1;
    code ^= code >> 2;
    code ^= code >> 4;
    return code ^ code >> 8;
}

struct ButzNode {
    int dims;
    int rotation;   // bit b of the Gray code lies on axis (b + rotation) % dims
    uint32_t entry; // the cell visited first

    // The root crosses axis 0 last, which in two dimensions gives Hilbert's own order.
    static constexpr ButzNode root(int dims) { return {dims, 1 % dims, 0}; }

    constexpr int axis_of_bit(int bit) const {
        return bit + rotation < dims ? bit + rotation : bit + rotation - dims;
    }

    constexpr uint32_t cell(uint32_t digit) const {
        return rotate_left(gray_code(digit), rotation) ^ entry;
    }

    constexpr uint32_t digit(uint32_t cell) const {
        return gray_rank(rotate_left(cell ^ entry, dims - rotation));
    }

    constexpr ButzNode child(uint32_t digit) const {
        if (digit == 0)
            return {dims, axis_of_bit(1), entry};
        // The Gray-code bit on which the child's first and last cells differ.
        int crossing = std::countr_one((digit - 1) | 1);
        return {dims, axis_of_bit(crossing == dims ? 1 : crossing + 1), cell((digit - 1) & ~1u)};
    }

private:
    constexpr uint32_t rotate_left(uint32_t bits, int by) const {
        return (bits << by | bits >> (dims - by)) & ((1u << dims) - 1);
    }
};

// The state table of up to kButzTableDims dimensions. A state is rotation << dims | entry. A step
// depends on the entry only through entry ^ cell, so state ^ cell is the index.
constexpr int kButzTableDims = 8;

struct ButzStep {
    uint16_t change; // the next state is state ^ change
    uint16_t digit;
};

const ButzStep *butz_table(int dims);

constexpr uint32_t butz_state(ButzNode node) {
    return static_cast<uint32_t>(node.rotation) << node.dims | node.entry;
}

} // namespace hilbert
