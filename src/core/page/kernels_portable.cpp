// Kernels in the compiler's 16-byte vectors: SSE2 on x86-64, NEON on ARM, scalar code elsewhere.
#include <algorithm>
#include <bit>
#include <cstring>

#include "core/page/kernels.h"

namespace hilbert {
namespace {

using Bytes = uint8_t __attribute__((vector_size(16)));
using ByteMask = int8_t __attribute__((vector_size(16)));
using Doubles = double __attribute__((vector_size(16)));
using WordMask = int64_t __attribute__((vector_size(16)));

template <class Vector>
Vector load(const void *from) {
    Vector vector;
    std::memcpy(&vector, from, sizeof vector);
    return vector;
}

Doubles load_pair(const double *from) {
    return load<Doubles>(from);
}

Doubles load_pair(const float *from) {
    return Doubles{from[0], from[1]};
}

// The multiplication gathers one bit of each byte in the top byte.
uint32_t to_bits(ByteMask mask) {
    const auto words = load<WordMask>(&mask);
    const auto gather = [](uint64_t word) {
        return static_cast<uint32_t>((word & 0x8040201008040201) * 0x0101010101010101 >> 56);
    };
    return gather(words[0]) | gather(words[1]) << 8;
}

void test_sketches(const uint8_t *first, int stride, uint32_t groups, const SketchTest &test,
                   SketchMatch *matched) {
    for (; groups != 0; groups &= groups - 1) {
        const ptrdiff_t group = std::countr_zero(groups);
        SketchMatch match{};
        for (int half = 0; half < HC_GROUP_SIZE; half += 16) {
            const uint8_t *coordinate = first + group * stride + half;
            ByteMask maybe = ~ByteMask{};
            ByteMask sure = maybe;
            for (int c = 0; c < test.coordinates; c++, coordinate += HC_GROUP_SIZE) {
                const auto bytes = load<Bytes>(coordinate);
                maybe &= (bytes >= test.low[c]) & (bytes <= test.high[c]);
                sure &= (bytes >= test.sure_low[c]) & (bytes <= test.sure_high[c]);
            }
            match.maybe |= to_bits(maybe) << half;
            match.sure |= to_bits(sure) << half;
        }
        matched[group] = match;
    }
}

template <class Side>
void test_boxes(const BoxArrays<Side> &boxes, const hc_query &query, uint64_t *mask) {
    for (int i = 0; i < boxes.count; i += 2) {
        const Side *low = boxes.values + i;
        WordMask meets = ~WordMask{};
        for (int c = 0; c < 2 * boxes.dims; c += 2, low += ptrdiff_t{2} * boxes.stride) {
            meets &= (load_pair(low) <= query.high[c]) &
                     (load_pair(low + boxes.stride) >= query.low[c + 1]);
        }
        mask[i / 64] |= static_cast<uint64_t>((meets[0] & 1) | (meets[1] & 2)) << (i % 64);
    }
}

template <class Side>
void square_distances(const BoxArrays<Side> &boxes, const double *target, double *squares) {
    for (int i = 0; i < boxes.count; i += 2) {
        const Side *low = boxes.values + i;
        Doubles sum{};
        for (int c = 0; c < 2 * boxes.dims; c += 2, low += ptrdiff_t{2} * boxes.stride) {
            const Doubles above = load_pair(low) - target[c + 1];
            const Doubles below = target[c] - load_pair(low + boxes.stride);
            Doubles gap = above > 0 ? above : Doubles{};
            gap = below > gap ? below : gap;
            sum += gap * gap;
        }
        std::memcpy(squares + i, &sum, sizeof sum);
    }
}

// Four running minimums do not wait for each other.
int find_least(const hc_rank *ranks, int count) {
    hc_rank least[4] = {HC_RANK_NONE, HC_RANK_NONE, HC_RANK_NONE, HC_RANK_NONE};
    int i = 0;
    for (; i + 4 <= count; i += 4) {
        for (int lane = 0; lane < 4; lane++)
            least[lane] = std::min(least[lane], ranks[i + lane]);
    }
    for (; i < count; i++)
        least[0] = std::min(least[0], ranks[i]);
    const hc_rank *found = std::find(ranks, ranks + count, std::ranges::min(least));
    return static_cast<int>(found - ranks);
}

uint32_t rectangles_within(const double *boxes, int count, const double *low, const double *high) {
    return boxes_within(2, boxes, count, low, high);
}

uint32_t cuboids_within(const double *boxes, int count, const double *low, const double *high) {
    return boxes_within(3, boxes, count, low, high);
}

} // namespace

uint32_t boxes_within(int dims, const double *boxes, int count, const double *low,
                      const double *high) {
    const ptrdiff_t coordinates = ptrdiff_t{2} * dims;
    WordMask found{};
    for (ptrdiff_t i = count - 1; i >= 0; i--) {
        WordMask within = ~WordMask{};
        for (ptrdiff_t c = 0; c < coordinates; c += 2) {
            const Doubles sides = load_pair(boxes + i * coordinates + c);
            within &= (sides >= load_pair(low + c)) & (sides <= load_pair(high + c));
        }
        found = found + found - within;
    }
    return static_cast<uint32_t>(found[0] & found[1]);
}

const Kernels kPortableKernels{"portable",
                               test_sketches,
                               find_least,
                               rectangles_within,
                               cuboids_within,
                               {test_boxes<double>, square_distances<double>},
                               {test_boxes<float>, square_distances<float>}};
const Kernels *active_kernels = &kPortableKernels;

} // namespace hilbert
