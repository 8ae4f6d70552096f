// Arithmetic on grid keys, modulo 2^512, and their decimal form.
#pragma once

#include <bit>
#include <cstdint>

#include "hilbert_core.h"

namespace hilbert {

using GridKey = hc_grid_key;

constexpr int kGridKeyWords = sizeof(GridKey) / sizeof(uint64_t);

inline int key_bits(const hc_grid &grid) {
    int bits = 0;
    for (int axis = 0; axis < grid.dims; axis++)
        bits += grid.bits[axis];
    return bits;
}

inline unsigned bit_at(const GridKey &key, int position) {
    return key.word[position / 64] >> position % 64 & 1;
}

// The `count` bits from `position` up; count is 1 to 32.
inline uint32_t bits_at(const GridKey &key, int position, int count) {
    uint64_t bits = key.word[position / 64] >> position % 64;
    if (position % 64 + count > 64)
        bits |= key.word[position / 64 + 1] << (64 - position % 64);
    return static_cast<uint32_t>(bits & ((uint64_t{1} << count) - 1));
}

// Those bits must be zero.
inline void put_bits(GridKey &key, int position, int count, uint64_t bits) {
    key.word[position / 64] |= bits << position % 64;
    if (position % 64 + count > 64)
        key.word[position / 64 + 1] |= bits >> (64 - position % 64);
}

// The most significant bit at which two keys differ, or -1.
inline int highest_difference(const GridKey &a, const GridKey &b) {
    for (int i = kGridKeyWords - 1; i >= 0; i--)
        if (a.word[i] != b.word[i])
            return i * 64 + 63 - std::countl_zero(a.word[i] ^ b.word[i]);
    return -1;
}

inline bool is_less(const GridKey &a, const GridKey &b) {
    for (int i = kGridKeyWords - 1; i > 0; i--)
        if (a.word[i] != b.word[i])
            return a.word[i] < b.word[i];
    return a.word[0] < b.word[0];
}

inline bool is_zero(const GridKey &key) {
    return highest_difference(key, {}) < 0;
}

// a - b - borrow
GridKey subtract(const GridKey &a, const GridKey &b, bool borrow = false);

// key = key * factor + addend. Returns what overflows.
uint64_t multiply_add(GridKey &key, uint64_t factor, uint64_t addend);

hc_grid_key_status parse_grid_key(const hc_grid &grid, const char *text, GridKey &key);
void format_grid_key(GridKey key, char *text);

} // namespace hilbert
