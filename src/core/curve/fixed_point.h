// The arithmetic between a box and the integer grid of its level. It is part of the on-disk format.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "core/curve/state_table.h"
#include "core/power_of_two.h"

namespace hilbert {

// A key resolves this many levels, starting with its own.
constexpr int kKeyLevels = 32;
constexpr int kLevelBits = 12;

inline bool is_finite(double value) {
    return __builtin_isfinite(value);
}

inline double scale_factor(int32_t scale) {
    return power_of_two(std::clamp(scale, -1022, 1023));
}

// The side of a level's cube: the least magnitude of the next level. Infinite for kMaxLevel.
inline double side_of_level(int level) {
    return std::bit_cast<double>(level <= 52 ? uint64_t{1} << level
                                             : static_cast<uint64_t>(level - 51) << 52);
}

// The lowest level whose cube holds a finite magnitude.
inline int level_of(double value) {
    uint64_t bits = std::bit_cast<uint64_t>(value) << 1 >> 1;
    return bits >> 52 != 0 ? static_cast<int>(bits >> 52) + 52
                           : static_cast<int>(std::bit_width(bits));
}

// The largest double below a positive one, which may be infinite.
inline double just_below(double value) {
    return std::bit_cast<double>(std::bit_cast<uint64_t>(value) - 1);
}

// Finite for finite bounds, and exact for a point.
inline double centre(double low, double high) {
    double sum = low + high;
    if (is_finite(sum)) [[likely]]
        return sum * 0.5;
    return low * 0.5 + high * 0.5;
}

// A finite substitute for the centre of an interval that may be unbounded.
inline double finite_centre(double low, double high) {
    if (is_finite(low))
        return is_finite(high) ? centre(low, high) : low;
    return is_finite(high) ? high : 0;
}

// Returns the lowest level whose cube holds the magnitudes of `point`, and sets `grid` to those
// magnitudes in units of 2^-32 of that cube. The origin has level 0. Returns -1, with a zero grid,
// if a coordinate is not finite.
template <int Axes>
inline int to_fixed_point(const double (&point)[Axes], uint32_t (&grid)[Axes]) {
    uint64_t largest = 0; // shifted left to drop the sign
#pragma GCC unroll 8
    for (int axis = 0; axis < Axes; axis++)
        largest = std::max(largest, std::bit_cast<uint64_t>(point[axis]) << 1);
    int exponent = static_cast<int>(largest >> 53);
    int level = exponent + 52;

    if (exponent >= 31 && exponent < 2047) [[likely]] {
        double factor = power_of_two(kKeyLevels + kUnitLevel - level);
#pragma GCC unroll 8
        for (int axis = 0; axis < Axes; axis++)
            grid[axis] = static_cast<uint32_t>(__builtin_fabs(point[axis]) * factor);
        return level;
    }
    if (exponent == 2047) {
        std::fill_n(grid, Axes, 0);
        return -1;
    }

    // The factor is too large for one double.
    if (exponent == 0)
        level = level_of(std::bit_cast<double>(largest >> 1));
    double factor = power_of_two(kKeyLevels + kUnitLevel - level - 512);
    for (int axis = 0; axis < Axes; axis++)
        grid[axis] = static_cast<uint32_t>(__builtin_fabs(point[axis]) * 0x1p512 * factor);
    return level;
}

// Exchanges the bits of `upper` under `mask` with the bits of `lower` that lie `shift` higher.
// Rounds of this transpose small bit matrices, which gathers the axes' bits of one level in a byte.
inline void exchange_bits(uint32_t &lower, uint32_t &upper, int shift, uint32_t mask) {
    uint32_t difference = ((lower >> shift) ^ upper) & mask;
    upper ^= difference;
    lower ^= difference << shift;
}

} // namespace hilbert
