/* The metapage and the cost model. */
#ifndef HILBERT_CORE_META_H
#define HILBERT_CORE_META_H

#include "core/abi/entries.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Sums over the pages of one or more levels, on the first two axes. */
typedef struct {
    double pages;     /* with a finite cover */
    double unbounded; /* pages with an infinite cover, and the root: every window reads them */
    double area, width, height;
} hc_sums;

/* The notches in the leaves' silhouettes that a window bridges as it grows along one axis. */
typedef struct {
    double area;
    double depth; /* the area that a window's first unit of length takes from them */
} hc_notches;

typedef struct {
    hc_sums leaves, inner;
    double extent[4]; /* of the finite leaf covers */
    uint32_t height;  /* levels */
    uint32_t blocks;  /* in the relation when the sums were taken */
    hc_notches notches[2];
} hc_summary;

/* A bound is 0 or a power of two, so it can be raised only so often. */
#define HC_MAX_RAISES (HC_MAX_DIMS * 2100)

typedef struct {
    /* For each key column, how far a vertex of an ordinary row may lie outside its entry's box. */
    double bound[HC_MAX_DIMS];
    uint32_t raises; /* since the build */
    uint32_t unused;
} hc_overhangs;

/* How the rows have moved along one axis. It guides the choice of segments, and starts as zeros. */
typedef struct {
    double median;            /* of the rows, when they were first seen to have a spread */
    double narrowest, widest; /* of their spreads since then */
    uint32_t heap_block;      /* of the row that the latest trial segment was made for */
    uint8_t trials;           /* how many came in quick succession, up to that one */
    uint8_t advances;         /* how many extensions in a row went upwards */
    uint8_t has_rolled;       /* whether the rows were ever all replaced by others elsewhere */
    uint8_t unused;
} hc_drift;

typedef struct {
    uint32_t version, features;
    hc_config config;
    hc_summary summary;
    hc_overhangs overhangs;      /* zeros without HC_FEATURE_CHECKED_VERTICES */
    hc_drift drift[HC_MAX_DIMS]; /* undefined without HC_FEATURE_SEGMENTS */
} hc_meta;

typedef enum { HC_META_READ, HC_META_DAMAGED, HC_META_UNKNOWN_FORMAT } hc_meta_status;

hc_meta_status hc_meta_read(const void *page, hc_meta *meta);
/* The version and the features follow from the configuration. */
void hc_meta_write(const hc_meta *meta, void *page);

/* Starts from the root. Then add every inner page, the root too. */
void hc_summary_begin(const hc_config *config, const void *root, hc_summary *summary);
void hc_summary_add(const hc_config *config, const void *inner, hc_summary *summary);
/* The pages that a window reads, when its sides are these fractions of the extent's. */
double hc_expected_leaves(const hc_summary *summary, double width, double height);
double hc_expected_inner_pages(const hc_summary *summary, double width, double height);

#ifdef __cplusplus
}
#endif

#endif
