#include "core/curve/grid_key.h"

#include <algorithm>

namespace hilbert {
namespace {

using uint128 = unsigned __int128;

bool is_digit(char character) {
    return character >= '0' && character <= '9';
}

// Divides in halves of words, which needs no 128-bit division. Returns the remainder.
uint32_t divide(GridKey &key, uint32_t divisor) {
    uint64_t remainder = 0;
    for (int i = highest_difference(key, {}) / 64; i >= 0; i--) {
        uint64_t upper = remainder << 32 | key.word[i] >> 32;
        uint64_t lower = upper % divisor << 32 | (key.word[i] & UINT32_MAX);
        key.word[i] = upper / divisor << 32 | lower / divisor;
        remainder = lower % divisor;
    }
    return static_cast<uint32_t>(remainder);
}

} // namespace

GridKey subtract(const GridKey &a, const GridKey &b, bool borrow) {
    GridKey difference;
    for (int i = 0; i < kGridKeyWords; i++) {
        uint128 word = uint128{a.word[i]} - b.word[i] - borrow;
        difference.word[i] = static_cast<uint64_t>(word);
        borrow = word >> 64 != 0;
    }
    return difference;
}

uint64_t multiply_add(GridKey &key, uint64_t factor, uint64_t addend) {
    for (uint64_t &word : key.word) {
        uint128 product = uint128{word} * factor + addend;
        word = static_cast<uint64_t>(product);
        addend = static_cast<uint64_t>(product >> 64);
    }
    return addend;
}

hc_grid_key_status parse_grid_key(const hc_grid &grid, const char *text, GridKey &key) {
    bool negative = *text == '-';
    text += negative;
    if (!is_digit(*text))
        return HC_GRID_KEY_NOT_INTEGER;

    key = {};
    uint64_t overflow = 0; // the multiple of 2^512, until it is known to be above 1
    for (; is_digit(*text); text++)
        if (overflow <= 1)
            overflow = overflow * 10 + multiply_add(key, 10, static_cast<uint64_t>(*text - '0'));
    if (*text == '.')
        for (text++; *text == '0';)
            text++;
    if (*text != '\0')
        return HC_GRID_KEY_NOT_INTEGER;
    if (negative && (overflow != 0 || !is_zero(key)))
        return HC_GRID_KEY_OUT_OF_RANGE;

    int bits = key_bits(grid);
    if (overflow == 0 && highest_difference(key, {}) < bits)
        return HC_GRID_KEY_OK;
    GridKey end{};
    bool widest = bits == kGridKeyWords * 64;
    if (!widest)
        put_bits(end, bits, 1, 1);
    bool is_end = overflow == uint64_t{widest} && highest_difference(key, end) < 0;
    return is_end ? HC_GRID_KEY_END : HC_GRID_KEY_OUT_OF_RANGE;
}

void format_grid_key(GridKey key, char *text) {
    char *end = text;
    for (bool more = true; more;) {
        uint32_t group = divide(key, 1000000000);
        more = !is_zero(key);
        for (int i = 0; i < 9 && (more || group != 0 || i == 0); i++, group /= 10)
            *end++ = static_cast<char>('0' + group % 10);
    }
    *end = '\0';
    std::reverse(text, end);
}

} // namespace hilbert
