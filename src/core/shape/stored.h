// PostGIS's stored form, less its length word.
//
// A value is an SRID of 3 bytes and the flags; perhaps 8 more bytes of flags; perhaps a box; then a
// type and a count. A point or a line goes on with its vertices, and a collection with its members.
// A polygon gives the size of each ring, padded to 8 bytes, and then all their vertices.
#pragma once

#include <cstdint>
#include <cstring>

namespace hilbert::shape {

enum Flag : uint8_t { z = 1, m = 2, boxed = 4, geodetic = 8, extended = 16, version_2 = 64 };

inline constexpr size_t word = sizeof(uint32_t);

inline uint32_t word_at(const char *bytes) {
    uint32_t value;
    std::memcpy(&value, bytes, sizeof value);
    return value;
}

// The numbers in a vertex.
inline uint32_t ordinates_of(uint32_t flags) {
    return 2 + ((flags & z) != 0) + ((flags & m) != 0);
}

inline size_t type_offset(uint32_t flags) {
    size_t axes = flags & geodetic ? 3 : ordinates_of(flags);
    return word + ((flags & version_2) && (flags & extended) ? 8 : 0) +
           (flags & boxed ? sizeof(float) * 2 * axes : 0);
}

} // namespace hilbert::shape
