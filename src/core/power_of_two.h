// Powers of two from their bits, for the scales of keys and of sketches.
#pragma once

#include <bit>
#include <cstdint>

namespace hilbert {

// Exact for exponents from -1022 to 1023.
inline double power_of_two(int exponent) {
    return std::bit_cast<double>(static_cast<uint64_t>(exponent + 1023) << 52);
}

} // namespace hilbert
