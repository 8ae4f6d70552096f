// Ordinals of doubles. Leaves and the keys of lowx store them, so they are part of the format.
#pragma once

#include <bit>
#include <cstdint>

namespace hilbert {

constexpr uint64_t kSignBit = uint64_t{1} << 63;

// A double as an integer with the same order. Every bit pattern has its own: -0 is just below +0,
// and NaNs lie beyond the infinities.
constexpr uint64_t to_ordinal(double value) {
    const auto bits = std::bit_cast<uint64_t>(value);
    return bits ^ (static_cast<uint64_t>(static_cast<int64_t>(bits) >> 63) | kSignBit);
}

constexpr double from_ordinal(uint64_t ordinal) {
    return std::bit_cast<double>(
        ordinal ^ (static_cast<uint64_t>(static_cast<int64_t>(~ordinal) >> 63) | kSignBit));
}

// The same, with -0 equal to +0.
constexpr uint64_t to_value_ordinal(double value) {
    return to_ordinal(value + 0.0);
}

} // namespace hilbert
