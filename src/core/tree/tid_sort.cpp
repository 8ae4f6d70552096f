#include "core/tree/tid_sort.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace hilbert {

namespace {

uint32_t block(const hc_tid &tid) {
    return uint32_t{tid.block_high} << 16 | tid.block_low;
}

uint32_t block(const hc_waiting &item) {
    return block(item.tid);
}

// Least significant digit first, over the bits in which the blocks differ.
template <class Item>
void radix_sort(Item *tids, Item *spare, int count) {
    constexpr int kMaxDigitBits = 13;
    uint32_t varying = 0;
    for (int i = 0; i < count; i++)
        varying |= block(tids[i]) ^ block(tids[0]);
    const int bits = static_cast<int>(std::bit_width(varying));
    const int widest = std::clamp(static_cast<int>(std::bit_width(static_cast<unsigned>(count))), 8,
                                  kMaxDigitBits);
    const int passes = (bits + widest - 1) / widest;

    Item *from = tids;
    Item *to = spare;
    for (int pass = 0; pass < passes; pass++) {
        const int digit_bits = (bits + passes - 1) / passes;
        const uint32_t digits = uint32_t{1} << digit_bits;
        const auto digit = [&](const Item &tid) {
            return block(tid) >> pass * digit_bits & (digits - 1);
        };
        uint32_t starts[1 << kMaxDigitBits];
        std::fill_n(starts, digits, 0);
        for (int i = 0; i < count; i++)
            starts[digit(from[i])]++;
        std::exclusive_scan(starts, starts + digits, starts, 0U);
        for (int i = 0; i < count; i++)
            to[starts[digit(from[i])]++] = from[i];
        std::swap(from, to);
    }
    if (from != tids)
        std::copy_n(from, count, tids);
}

} // namespace

void sort_by_block(hc_tid *tids, hc_tid *spare, int count) {
    radix_sort(tids, spare, count);
}

void sort_by_block(hc_waiting *items, hc_waiting *spare, int count) {
    radix_sort(items, spare, count);
}

} // namespace hilbert
