// The vector loops of a search, in a portable form and for AVX2. Both give the same results.
#pragma once

#include <cstdint>

#include "hilbert_core.h"

namespace hilbert {

// Inclusive intervals for arrays of HC_GROUP_SIZE bytes. An interval may be empty.
struct SketchTest {
    int coordinates;
    uint8_t low[HC_MAX_COORDINATES], high[HC_MAX_COORDINATES];           // outside: no match
    uint8_t sure_low[HC_MAX_COORDINATES], sure_high[HC_MAX_COORDINATES]; // inside: a match
};

// A bit for each entry of a group.
struct SketchMatch {
    uint32_t maybe, sure;
};

constexpr int kLinkMaskWords = (HC_MAX_LINKS + 63) / 64;

// An array for each coordinate, `stride` apart, readable up to the next multiple of 4 after
// `count`.
template <class Side>
struct BoxArrays {
    const Side *values;
    int stride, count, dims;
};

// Floats are compared and measured as the doubles that they equal.
template <class Side>
struct BoxKernels {
    // Sets a bit for each box that meets the query, and perhaps some past `count`.
    void (*test)(const BoxArrays<Side> &boxes, const hc_query &query, uint64_t *mask);
    // Writes the squared Euclidean distance of each box from `target`, and perhaps 3 more.
    void (*square_distances)(const BoxArrays<Side> &boxes, const double *target, double *squares);
};

struct Kernels {
    const char *name;
    // Tests the groups in the mask `groups`; group g starts at first + g * stride.
    void (*test_sketches)(const uint8_t *first, int stride, uint32_t groups, const SketchTest &test,
                          SketchMatch *matched);
    BoxKernels<double> doubles;
    BoxKernels<float> floats;

    const BoxKernels<double> &of(const BoxArrays<double> & /*boxes*/) const { return doubles; }
    const BoxKernels<float> &of(const BoxArrays<float> & /*boxes*/) const { return floats; }
};

extern const Kernels kPortableKernels;
// The AVX2 kernels if this processor has them, or else the portable ones.
const Kernels &fastest_kernels();
extern const Kernels *active_kernels;

} // namespace hilbert
