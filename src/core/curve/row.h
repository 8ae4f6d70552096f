// The rows that assign_keys works on: a position, followed directly by a box and one more word.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/curve/key.h"

namespace hilbert {

using uint128 = unsigned __int128;

constexpr uint128 kLastDigits = ~uint128{0};

struct Key {
    uint64_t head; // 16 bits
    uint128 digits;
};

inline hc_position *row_at(hc_position *rows, int dims, size_t index) {
    size_t size =
        sizeof(hc_position) + 2 * static_cast<size_t>(dims) * sizeof(double) + sizeof(hc_payload);
    return reinterpret_cast<hc_position *>(reinterpret_cast<char *>(rows) + index * size);
}

inline const double *box_of(const hc_position *row) {
    return reinterpret_cast<const double *>(row + 1);
}

inline Key key_of(const hc_position &position) {
    uint128 upper = uint128{position.word[0]} << 64 | position.word[1];
    return {position.word[0] >> kHeadShift, upper << 16 | position.word[2] >> 48};
}

// The first 128 bits of a key, as the digits of another head.
inline Key under_head(uint64_t head, Key key) {
    return {head, uint128{key.head} << 112 | key.digits >> 16};
}

// Keeps the TID.
inline void set_key(hc_position &position, Key key) {
    position.word[0] = key.head << kHeadShift | static_cast<uint64_t>(key.digits >> 80);
    position.word[1] = static_cast<uint64_t>(key.digits >> 16);
    position.word[2] = static_cast<uint64_t>(key.digits) << 48 | (position.word[2] & kTidMask);
}

} // namespace hilbert
