// Kernels for AVX2, chosen at run time.
#include <bit>
#include <cmath>

#include "core/page/kernels.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))

namespace hilbert {
namespace {

// Zero in each byte that lies in [low, high].
AVX2 __m256i excess(__m256i bytes, uint8_t low, uint8_t high) {
    return _mm256_or_si256(_mm256_subs_epu8(_mm256_set1_epi8(static_cast<char>(low)), bytes),
                           _mm256_subs_epu8(bytes, _mm256_set1_epi8(static_cast<char>(high))));
}

AVX2 uint32_t zero_bits(__m256i bytes) {
    return _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_setzero_si256()));
}

AVX2 void test_sketches(const uint8_t *first, int stride, uint32_t groups, const SketchTest &test,
                        SketchMatch *matched) {
    for (; groups != 0; groups &= groups - 1) {
        const ptrdiff_t group = std::countr_zero(groups);
        const auto *coordinate = reinterpret_cast<const __m256i *>(first + group * stride);
        __m256i missed = _mm256_setzero_si256();
        __m256i unsure = missed;
        for (int c = 0; c < test.coordinates; c++) {
            const __m256i bytes = _mm256_loadu_si256(coordinate + c);
            missed = _mm256_or_si256(missed, excess(bytes, test.low[c], test.high[c]));
            unsure = _mm256_or_si256(unsure, excess(bytes, test.sure_low[c], test.sure_high[c]));
        }
        matched[group] = {zero_bits(missed), zero_bits(unsure)};
    }
}

AVX2 __m256d load(const double *from) {
    return _mm256_loadu_pd(from);
}

AVX2 __m256d load(const float *from) {
    return _mm256_cvtps_pd(_mm_loadu_ps(from));
}

template <class Side>
AVX2 __m256d meets_axis(const Side *low, int stride, __m256d at_most, __m256d at_least) {
    return _mm256_and_pd(_mm256_cmp_pd(load(low), at_most, _CMP_LE_OQ),
                         _mm256_cmp_pd(load(low + stride), at_least, _CMP_GE_OQ));
}

// Takes two axes at a time, so that the bounds stay in registers. An odd last axis counts twice.
template <class Side>
AVX2 void test_boxes(const BoxArrays<Side> &boxes, const hc_query &query, uint64_t *mask) {
    const int stride = boxes.stride;
    for (int start = 0; start < boxes.count; start += 64) {
        const int count = boxes.count - start < 64 ? boxes.count - start : 64;
        uint64_t all = UINT64_MAX;
        for (ptrdiff_t x = 0; x < ptrdiff_t{2} * boxes.dims && all != 0; x += 4) {
            const ptrdiff_t y = x + 2 < ptrdiff_t{2} * boxes.dims ? x + 2 : x;
            const Side *xs = boxes.values + x * stride + start;
            const Side *ys = boxes.values + y * stride + start;
            const __m256d x_most = _mm256_set1_pd(query.high[x]);
            const __m256d x_least = _mm256_set1_pd(query.low[x + 1]);
            const __m256d y_most = _mm256_set1_pd(query.high[y]);
            const __m256d y_least = _mm256_set1_pd(query.low[y + 1]);
            uint64_t bits = 0;
            for (int i = 0; i < count; i += 4) {
                const __m256d meets = _mm256_and_pd(meets_axis(xs + i, stride, x_most, x_least),
                                                    meets_axis(ys + i, stride, y_most, y_least));
                bits |= static_cast<uint64_t>(_mm256_movemask_pd(meets)) << i;
            }
            all &= bits;
        }
        mask[start / 64] = all;
    }
}

// Of four boxes from the `first`. _mm256_max_pd and _mm256_min_pd return their second operand when
// either is NaN, as std::max and std::min return their first.
template <class Side>
AVX2 __m256d square_distance(const BoxArrays<Side> &boxes, int first, const double *target) {
    const Side *low = boxes.values + first;
    __m256d sum = _mm256_setzero_pd();
#pragma GCC unroll 2
    for (int c = 0; c < 2 * boxes.dims; c += 2, low += ptrdiff_t{2} * boxes.stride) {
        const __m256d above = load(low) - target[c + 1];
        const __m256d below = target[c] - load(low + boxes.stride);
        const __m256d gap = _mm256_max_pd(below, _mm256_max_pd(above, _mm256_setzero_pd()));
        sum += gap * gap;
    }
    return sum;
}

template <class Side>
AVX2 void square_distances(const BoxArrays<Side> &boxes, const double *target, double *squares) {
    for (int i = 0; i < boxes.count; i += 4)
        _mm256_storeu_pd(squares + i, square_distance(boxes, i, target));
}

// All ones in each of the first `count` lanes.
AVX2 __m256i first_lanes(int count) {
    return _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_setr_epi64x(0, 1, 2, 3));
}

// `Dims` is that of the boxes, or 0.
template <int Dims, class Side>
AVX2 void rank_euclidean_in(const BoxArrays<Side> &given, const hc_target &given_target,
                            hc_rank *__restrict ranks) {
    const BoxArrays<Side> boxes{given.values, given.stride, given.count,
                                Dims > 0 ? Dims : given.dims};
    const double side_slack = given_target.side_slack, factor = given_target.factor;
    const double slack = given_target.slack;
    const __m256d most = _mm256_set1_pd(given_target.most);
    const __m256d most_side_slack = _mm256_set1_pd(given_target.most_side_slack);
    const __m256d zero = _mm256_setzero_pd(), infinity = _mm256_set1_pd(HUGE_VAL);
    for (int i = 0; i < boxes.count; i += 4) {
        const __m256d square = square_distance(boxes, i, given_target.box);
        __m256d measure =
            _mm256_and_pd(_mm256_cmp_pd(square, _mm256_set1_pd(kLeastSquare), _CMP_GT_OQ),
                          _mm256_sqrt_pd(_mm256_min_pd(_mm256_set1_pd(kGreatestSquare), square)));
        for (ptrdiff_t c = 0; c < ptrdiff_t{2} * boxes.dims && side_slack != 0; c += 2) {
            const Side *low = boxes.values + c * boxes.stride + i;
            const __m256d side = _mm256_max_pd(load(low + boxes.stride) - load(low), zero);
            measure -= _mm256_min_pd(_mm256_blendv_pd(infinity, most_side_slack,
                                                      _mm256_cmp_pd(side, infinity, _CMP_LT_OQ)),
                                     side * side_slack);
        }
        // The ordinal of a double that is not negative is its bits with the sign set.
        const __m256d bound = _mm256_max_pd(_mm256_min_pd(most, measure) * factor - slack, zero);
        const __m256i ordinals = _mm256_castpd_si256(_mm256_or_pd(bound, _mm256_set1_pd(-0.0)));
        if (i + 4 <= boxes.count)
            _mm256_storeu_si256(reinterpret_cast<__m256i *>(ranks + i), ordinals);
        else
            _mm256_maskstore_epi64(reinterpret_cast<long long *>(ranks + i),
                                   first_lanes(boxes.count - i), ordinals);
    }
}

template <class Side>
AVX2 void rank_euclidean(const BoxArrays<Side> &boxes, const hc_target &target, hc_rank *ranks) {
    (boxes.dims == 2 ? rank_euclidean_in<2, Side> : rank_euclidean_in<0, Side>)(boxes, target,
                                                                                ranks);
}

// Four ranks from the `first`, in the order of signed integers. Those past `count` are the
// greatest.
AVX2 __m256i load_ranks(const hc_rank *ranks, int first, int count) {
    if (first + 4 <= count)
        return _mm256_loadu_si256(reinterpret_cast<const __m256i *>(ranks + first)) ^ INT64_MIN;
    const __m256i lanes = first_lanes(count - first);
    return (_mm256_maskload_epi64(reinterpret_cast<const long long *>(ranks + first), lanes) |
            ~lanes) ^
           INT64_MIN;
}

AVX2 __m256i lesser(__m256i a, __m256i b) {
    return _mm256_blendv_epi8(a, b, _mm256_cmpgt_epi64(a, b));
}

// With a fixed count there is no branch to mispredict.
template <int Vectors>
AVX2 int find_least_of(const hc_rank *ranks) {
    __m256i loaded[Vectors], least[Vectors];
#pragma GCC unroll 8
    for (int i = 0; i < Vectors; i++)
        least[i] = loaded[i] = load_ranks(ranks, 4 * i, 4 * Vectors);
#pragma GCC unroll 8
    for (int i = Vectors - 1; i > 0; i--)
        least[(i - 1) / 2] = lesser(least[(i - 1) / 2], least[i]);
    __m256i all = lesser(least[0], _mm256_permute4x64_epi64(least[0], 0b01'00'11'10));
    all = lesser(all, _mm256_shuffle_epi32(all, 0b01'00'11'10));
    uint32_t found = 0;
#pragma GCC unroll 8
    for (int i = 0; i < Vectors; i++)
        found |= static_cast<uint32_t>(
                     _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(all, loaded[i]))))
                 << 4 * i;
    return std::countr_zero(found);
}

AVX2 int find_least(const hc_rank *ranks, int count) {
    if (count == HC_GROUP_SIZE)
        return find_least_of<HC_GROUP_SIZE / 4>(ranks);
    if (count == HC_GROUP_SIZE / 2)
        return find_least_of<HC_GROUP_SIZE / 8>(ranks);
    __m256i least = _mm256_set1_epi64x(INT64_MAX);
    for (int i = 0; i < count; i += 4)
        least = lesser(least, load_ranks(ranks, i, count));
    least = lesser(least, _mm256_permute4x64_epi64(least, 0b01'00'11'10));
    least = lesser(least, _mm256_permute4x64_epi64(least, 0b10'11'00'01));
    for (int start = 0; start < count; start += 64) {
        uint64_t found = 0;
        for (int i = start; i < count && i < start + 64; i += 4) {
            const __m256i equal = _mm256_cmpeq_epi64(least, load_ranks(ranks, i, count));
            found |= static_cast<uint64_t>(_mm256_movemask_pd(_mm256_castsi256_pd(equal)))
                     << (i - start);
        }
        if (found != 0)
            return start + std::countr_zero(found);
    }
    return 0;
}

// All ones in each lane whose side lies between the bounds.
AVX2 __m256 sides_within(const double *box, __m256d least, __m256d most) {
    const __m256d sides = load(box);
    return _mm256_castpd_ps(_mm256_and_pd(_mm256_cmp_pd(sides, least, _CMP_GE_OQ),
                                          _mm256_cmp_pd(sides, most, _CMP_LE_OQ)));
}

// Four boxes at a time are transposed, so that each half of a vector has one axis of all four.
AVX2 uint32_t rectangles_within(const double *boxes, int count, const double *low,
                                const double *high) {
    const __m256d least = load(low), most = load(high);
    uint32_t found = 0;
    int i = 0;
    for (; i + 4 <= count; i += 4, boxes += 16) {
        const __m256 first = _mm256_shuffle_ps(sides_within(boxes, least, most),
                                               sides_within(boxes + 4, least, most), 0x88);
        const __m256 second = _mm256_shuffle_ps(sides_within(boxes + 8, least, most),
                                                sides_within(boxes + 12, least, most), 0x88);
        const uint32_t axes = _mm256_movemask_ps(_mm256_and_ps(
            _mm256_shuffle_ps(first, second, 0x88), _mm256_shuffle_ps(first, second, 0xdd)));
        found |= (axes & axes >> 4) << i;
    }
    for (; i < count; i++, boxes += 4)
        found |= uint32_t{_mm256_movemask_ps(sides_within(boxes, least, most)) == 0xff} << i;
    return found;
}

// The first four coordinates of each box, and the last four.
AVX2 uint32_t cuboids_within(const double *boxes, int count, const double *low,
                             const double *high) {
    const __m256d first_low = load(low), first_high = load(high);
    const __m256d last_low = load(low + 2), last_high = load(high + 2);
    __m256i found = _mm256_setzero_si256();
    for (ptrdiff_t i = count - 1; i >= 0; i--) {
        const __m256d first = load(boxes + 6 * i), last = load(boxes + 6 * i + 2);
        found += found - ((first >= first_low) & (first <= first_high) & (last >= last_low) &
                          (last <= last_high));
    }
    return static_cast<uint32_t>(found[0] & found[1] & found[2] & found[3]);
}

const Kernels kAvx2Kernels{"avx2",
                           test_sketches,
                           find_least,
                           rectangles_within,
                           cuboids_within,
                           {test_boxes<double>, square_distances<double>, rank_euclidean<double>},
                           {test_boxes<float>, square_distances<float>, rank_euclidean<float>}};

} // namespace

const Kernels &fastest_kernels() {
    return __builtin_cpu_supports("avx2") ? kAvx2Kernels : kPortableKernels;
}

} // namespace hilbert

#else

const hilbert::Kernels &hilbert::fastest_kernels() {
    return kPortableKernels;
}

#endif
