// Boxes to keys. A key is the top 144 bits of a position: a 16-bit head, then 128 bits of digits.
#pragma once

#include <cstddef>
#include <cstdint>

#include "hilbert_core.h"

namespace hilbert {

constexpr int kHeadShift = 48;
constexpr uint64_t kTidMask = (uint64_t{1} << 48) - 1;

// Heads above those of all finite boxes.
constexpr uint64_t kHeadInfinite = 0xFFFC;
constexpr uint64_t kHeadIrregular = 0xFFFD;
constexpr uint64_t kHeadEmpty = 0xFFFE;
constexpr uint64_t kHeadNull = 0xFFFF;

// Sets the key of `count` rows and keeps their TIDs. A row is an hc_position followed directly by
// its box of 2 * order.dims doubles: low and high of axis 0, low and high of axis 1, and so on.
// Its payload comes last.
// A box with a NaN, or with low above high, gets an unspecified key.
void assign_keys(const hc_order &order, hc_position *rows, size_t count);
// The same for a placed empty entry, under a fitted order.
void assign_empty_key(const hc_order &order, hc_position &row);

} // namespace hilbert
