/* The segments of a fitted order, with HC_FEATURE_SEGMENTS. Entries are labelled. */
#ifndef HILBERT_CORE_SEGMENTS_H
#define HILBERT_CORE_SEGMENTS_H

#include "core/abi/load.h"
#include "core/abi/meta.h"

#ifdef __cplusplus
extern "C" {
#endif

#define HC_SPANS 5

typedef struct {
    double low, high;
    bool is_used;
} hc_span;

/* Where entries lie on each axis: around the origin, and farther off. It starts as zeros. */
typedef struct {
    hc_span of[HC_MAX_DIMS][HC_SPANS];
} hc_spans;

void hc_spans_add(const hc_order *order, const hc_entry *labelled, int count, hc_spans *spans);
void hc_spans_merge(const hc_spans *other, hc_spans *spans);
/* Gives an order its first segments, which hold the spans and change no key. */
void hc_segments_begin(hc_order *order, const hc_spans *spans);

/* An axis on which no segment holds the entry, so that it has no key yet, or -1. */
int hc_axis_without_segment(const hc_order *order, const hc_entry *labelled);

#define HC_SAMPLED_LEAVES 32
#define HC_SAMPLED_VALUES (32 * HC_SAMPLED_LEAVES)

/* The values that a tree has on one axis. */
typedef struct {
    int32_t axis;
    uint32_t blocks; /* of the relation */
    int32_t count;
    double values[HC_SAMPLED_VALUES];
    uint64_t tids[HC_SAMPLED_VALUES]; /* block << 16 | offset; only the caller reads them */
} hc_axis_sample;

/* Adds the values of some of a leaf's entries, if there is room. */
void hc_axis_sample_add(const hc_config *config, const void *leaf, hc_axis_sample *sample);
/*
 * If the sample's axis is still the one without a segment, extends a segment or adds one, and
 * returns true. No value that a segment held gets another key. It may take a second call to hold
 * the entry. Spoils the sample.
 */
bool hc_axis_extend(hc_meta *meta, const hc_axis *axes, const hc_entry *labelled,
                    hc_axis_sample *sample);

#ifdef __cplusplus
}
#endif

#endif
