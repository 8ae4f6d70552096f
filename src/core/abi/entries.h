/* Limits, the configuration of an index, its entries, and the faults of its pages. */
#ifndef HILBERT_CORE_ENTRIES_H
#define HILBERT_CORE_ENTRIES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

#define HC_FORMAT_VERSION 2 /* the latest */
#define HC_PAGE_SIZE 8192
#define HC_META_BLOCK 0
#define HC_ROOT_BLOCK 1
#define HC_MAX_DIMS 8
#define HC_MAX_COORDINATES (2 * HC_MAX_DIMS)
#define HC_MAX_LEVELS 64
#define HC_MAX_ENTRIES 1024 /* in a leaf */
#define HC_MAX_LINKS 256    /* in an inner page */
#define HC_MIN_CAPACITY 4
#define HC_MAX_PAYLOAD 1400 /* bytes, so that any leaf holds HC_MIN_CAPACITY entries */
#define HC_GROUP_SIZE 32    /* entries that share a summary */
#define HC_MAX_FAMILY 3     /* siblings that one change rewrites */

/* ---- Configuration and entries ---- */

/* The numbers of these enums are stored in pages. */
typedef enum { HC_H4CD, HC_H4XY, HC_H2, HC_Z2, HC_LOWX } hc_mapping;
typedef enum { HC_HAVERKORT, HC_ALBER, HC_ALBER_ROTATED, HC_MOORE } hc_curve;
/*
 * Only ordinary entries are tested by their boxes. They count in covers, and so does a placed empty
 * one: it has no NaN, and runs from infinity to minus infinity on the axes that are empty.
 */
typedef enum {
    HC_ORDINARY,
    HC_IRREGULAR, /* may match anything; so is a would-be ordinary box with a NaN or low > high */
    HC_EMPTY,     /* overlaps nothing */
    HC_NULL       /* the one kind whose box is not kept */
} hc_kind;
#define HC_KIND_BIT(kind) (1U << (kind))
#define HC_ALL_KINDS 15U

/* How the axes are brought to the curve. src/KEYS.md has the arithmetic. */
typedef enum {
    HC_PLAIN,      /* as (x - origin) * 2^scale */
    HC_LOGARITHMIC /* the same up to 1, and then one unit for each doubling; with a place for NULL
                    */
} hc_fitting;

/* Where a column that is NULL lies on each of its axes, if the order is not plain. */
#define HC_NULL_PLACE 0x1.fffffp1023

#define HC_MAX_SEGMENTS 64

#define HC_SEGMENT_LINEAR 1U
#define HC_SEGMENT_ENDLESS 2U /* it is linear, and never starts again */
#define HC_SEGMENT_LEADS 4U
/* It was made around one far value, and has not grown since. No key depends on this. */
#define HC_SEGMENT_TRIAL 8U

/* An interval of one axis that has its own origin and scale. It may grow, but nothing else of it
 * that a key depends on ever changes. */
typedef struct {
    double low, high; /* both are included */
    double origin;
    int32_t offset; /* the units that are added, which keep it apart from the others */
    int16_t scale;  /* in sixteenths of a doubling */
    uint8_t axis, flags;
} hc_segment;

/* Everything that a key depends on. */
typedef struct {
    int32_t dims;    /* 2, 3, 4 or 8 */
    int32_t mapping; /* hc_mapping; above 2 dimensions a plain key is that of the centre */
    int32_t curve;   /* hc_curve */
    int32_t scale[HC_MAX_DIMS];
    uint8_t fitting;     /* hc_fitting */
    uint8_t axes;        /* in use, unless the order is plain; the others are 0 */
    uint8_t leading;     /* 0, or 1 + the axis that weighs more */
    uint8_t provisional; /* the tree is one leaf, and the order is fitted before that splits */
    double origin[HC_MAX_DIMS];
    int8_t sixteenths[HC_MAX_DIMS]; /* are added to the scales; zeros without HC_FEATURE_SEGMENTS */
    /* On each axis the first segment that holds a value takes the place of the above. */
    int64_t segment_count; /* those beyond it are undefined */
    hc_segment segments[HC_MAX_SEGMENTS];
} hc_order;

/* Format 1 has none of these. src/FORMAT.md describes them. */
#define HC_FEATURE_EXACT_ENTRIES 1U
#define HC_FEATURE_FITTED_ORDER 2U
#define HC_FEATURE_PAYLOADS 4U
#define HC_FEATURE_PACKED_LINKS 8U
/* These two need packed links. Silhouettes also need two dimensions, and no payloads. */
#define HC_FEATURE_FLOAT_COVERS 16U /* every coordinate of every entry is a float */
#define HC_FEATURE_SILHOUETTES 32U
#define HC_FEATURE_CHECKED_VERTICES 64U /* the metapage has hc_overhangs */
#define HC_FEATURE_NETWORK_BOUNDS 128U  /* ranges of inet and cidr have places */
#define HC_FEATURE_EMPTY_MEMBERS 256U   /* a collection of empty members is empty */
#define HC_FEATURE_DIGESTS 512U         /* spare axes hold digests of the columns under <> */
#define HC_FEATURE_SEGMENTS 1024U       /* once a fitted order is final, they hold every entry */
#define HC_FEATURE_PLACED_EMPTIES 2048U /* a compound empty entry is placed by its other axes */
#define HC_FEATURE_BARE_LINKS 4096U     /* a link may lack the silhouette of its leaf */
#define HC_KNOWN_FEATURES 8191U

/* What a build freezes in the metapage. */
typedef struct {
    hc_order order;
    int32_t node_capacity; /* HC_MIN_CAPACITY to HC_MAX_ENTRIES */
    uint32_t features;     /* HC_FEATURE_ flags */
} hc_config;

/* Whether every entry must lie in segments. */
static inline bool hc_needs_segments(const hc_config *config) {
    return (config->features & HC_FEATURE_SEGMENTS) != 0 && config->order.provisional == 0;
}

/* Leaves out the unused segments, which are most of its bytes. */
static inline void hc_config_copy(const hc_config *from, hc_config *to) {
    memcpy(&to->order, &from->order, offsetof(hc_order, segments));
    for (int i = 0; i < from->order.segment_count; i++)
        to->order.segments[i] = from->order.segments[i];
    to->node_capacity = from->node_capacity;
    to->features = from->features;
}

/* A place in the total order: 144 bits of key, then 48 of heap TID. word[0] is most significant. */
typedef struct {
    uint64_t word[3];
} hc_position;

/* Laid out as PostgreSQL's ItemPointerData. */
typedef struct {
    uint16_t block_high, block_low, offset;
} hc_tid;

/* Bytes that are kept with an entry: their number as two bytes, and then up to HC_MAX_PAYLOAD. */
typedef const uint8_t *hc_payload;

static inline size_t hc_payload_length(hc_payload payload) {
    return payload[0] | (size_t)payload[1] << 8;
}

typedef struct {
    hc_position position;
    double box[HC_MAX_COORDINATES];
    hc_payload payload; /* NULL unless the index has HC_FEATURE_PAYLOADS */
} hc_entry;

/* Notes the kind and TID of an entry. Its box must be set too, unless it is null, and then any
 * payload. */
static inline void hc_entry_label(hc_entry *entry, hc_kind kind, uint32_t block, uint16_t offset) {
    entry->payload = NULL;
    entry->position.word[0] = kind;
    entry->position.word[2] = (uint64_t)block << 16 | offset;
}

/* Gives a labelled entry its position. */
void hc_entry_place(const hc_order *order, hc_entry *entry);
/* The same for up to HC_GROUP_SIZE, in far less time for each. */
void hc_entries_place(const hc_order *order, hc_entry *entries, int count);
int hc_position_compare(const hc_position *a, const hc_position *b);
bool hc_position_is_end(const hc_position *position);
hc_kind hc_position_kind(const hc_position *position);

/* ---- Faults ---- */

/* The invariant of src/README.md that a page breaks, by its number. */
typedef enum {
    HC_SOUND,
    HC_BAD_META,
    HC_BAD_HEADER,
    HC_BAD_RANGE,
    HC_BAD_FENCES,
    HC_BAD_LINK,
    HC_BAD_LINK_COVER,
    HC_BAD_COVER,
    HC_BAD_ENTRY,
    HC_BAD_KEY,
    HC_BAD_ORDER,
    HC_BAD_SKETCH,
    HC_BAD_REACH,
    HC_BAD_HEAP
} hc_fault;

const char *hc_fault_text(hc_fault fault);

#ifdef __cplusplus
}
#endif

#endif
