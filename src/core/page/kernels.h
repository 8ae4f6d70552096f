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

// Outside these limits a square has lost its precision, or overflowed.
constexpr double kLeastSquare = 1e-290;
constexpr double kGreatestSquare = 1e300;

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
    // Does all of rank_boxes for the Euclidean metric, in one pass. May be null.
    void (*rank_euclidean)(const BoxArrays<Side> &boxes, const hc_target &target, hc_rank *ranks);
};

struct Kernels {
    const char *name;
    // Tests the groups in the mask `groups`; group g starts at first + g * stride.
    void (*test_sketches)(const uint8_t *first, int stride, uint32_t groups, const SketchTest &test,
                          SketchMatch *matched);
    // The first of the least.
    int (*find_least)(const hc_rank *ranks, int count);
    // hc_boxes_within, in two dimensions and in three.
    uint32_t (*rectangles_within)(const double *boxes, int count, const double *low,
                                  const double *high);
    uint32_t (*cuboids_within)(const double *boxes, int count, const double *low,
                               const double *high);
    BoxKernels<double> doubles;
    BoxKernels<float> floats;

    const BoxKernels<double> &of(const BoxArrays<double> & /*boxes*/) const { return doubles; }
    const BoxKernels<float> &of(const BoxArrays<float> & /*boxes*/) const { return floats; }
};

// hc_boxes_within, by portable code.
uint32_t boxes_within(int dims, const double *boxes, int count, const double *low,
                      const double *high);

extern const Kernels kPortableKernels;
// The AVX2 kernels if this processor has them, or else the portable ones.
const Kernels &fastest_kernels();
extern const Kernels *active_kernels;

} // namespace hilbert
