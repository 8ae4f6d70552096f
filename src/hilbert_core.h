/*
 * The whole C ABI of the core.
 *
 * The core takes bytes, does a bounded piece of work and returns. It allocates nothing, throws
 * nothing and calls nothing back, so the caller owns all memory and may longjmp between calls.
 */
#ifndef HILBERT_CORE_H
#define HILBERT_CORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define HC_MAX_DIMS 8

/* The numbers of these enums are stored in the metapage. */
typedef enum { HC_H4CD, HC_H4XY, HC_H2, HC_Z2, HC_LOWX } hc_mapping;
typedef enum { HC_HAVERKORT, HC_ALBER, HC_ALBER_ROTATED, HC_MOORE } hc_curve;

/* What a build freezes: everything that a key depends on. */
typedef struct {
    int32_t dims;               /* 2, 3, 4 or 8 */
    int32_t mapping;            /* hc_mapping; above 2 dimensions the key is that of the centre */
    int32_t curve;              /* hc_curve */
    int32_t scale[HC_MAX_DIMS]; /* axis a is multiplied by 2^scale[a] before it meets the curve */
} hc_order;

/* A place in the total order: 144 bits of key, then 48 of heap TID. word[0] is most significant. */
typedef struct {
    uint64_t word[3];
} hc_position;

#ifdef __cplusplus
}
#endif

#endif
