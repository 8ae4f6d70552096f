// Kernels for AVX2, chosen at run time.
#include <bit>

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

// _mm256_max_pd returns its second operand when the first is NaN.
template <class Side>
AVX2 void square_distances(const BoxArrays<Side> &boxes, const double *target, double *squares) {
    for (int i = 0; i < boxes.count; i += 4) {
        const Side *low = boxes.values + i;
        __m256d sum = _mm256_setzero_pd();
        for (int c = 0; c < 2 * boxes.dims; c += 2, low += ptrdiff_t{2} * boxes.stride) {
            const __m256d above = load(low) - target[c + 1];
            const __m256d below = target[c] - load(low + boxes.stride);
            const __m256d gap = _mm256_max_pd(below, _mm256_max_pd(above, _mm256_setzero_pd()));
            sum += gap * gap;
        }
        _mm256_storeu_pd(squares + i, sum);
    }
}

const Kernels kAvx2Kernels{"avx2",
                           test_sketches,
                           {test_boxes<double>, square_distances<double>},
                           {test_boxes<float>, square_distances<float>}};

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
