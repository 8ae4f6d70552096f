/* Bulk loading: fitting the order, sorting and packing. */
#ifndef HILBERT_CORE_LOAD_H
#define HILBERT_CORE_LOAD_H

#include "core/abi/change.h"

#ifdef __cplusplus
extern "C" {
#endif

/* How a sort record holds its box. Each must be without loss for the indexed type. */
typedef enum { HC_AS_DOUBLES, HC_AS_FLOATS, HC_AS_POINT } hc_storage;

/* The part of a leaf's cover that its entries touch. Only the core reads it. */
typedef struct {
    uint8_t form;
    uint8_t strips[16];
} hc_silhouette;

/* What a parent needs to know of a page. */
typedef struct {
    hc_position low;
    uint32_t block, kinds;
    hc_silhouette silhouette;
    double box[HC_MAX_COORDINATES];
} hc_link;

/* The rest of a sorted run, or of the part of it that is in memory. */
typedef struct {
    const uint64_t *next, *end;
} hc_cursor;

typedef struct {
    int32_t level, fillfactor;
    bool adaptive;
    hc_storage storage;
    hc_position low, high; /* the range that the pages share out */
} hc_packing;

typedef struct hc_sorter hc_sorter;
typedef struct hc_packer hc_packer;

/* What the type of a column says of one of its axes. */
typedef struct {
    int32_t column;  /* the axes of one column share a unit */
    bool identifies; /* it is searched for equal values, more than for near ones */
    double unit;     /* how much of it weighs as 1 of the others, or 0 if no one has said */
} hc_axis;

/*
 * These set the scale and the origin of each axis from labelled entries. `scratch` holds `count`
 * doubles. The first makes a plain order. The second is for the first entries of a plain order, and
 * makes it logarithmic if one axis looks like a clock. The third is for order->axes unlike axes.
 */
void hc_order_fit(hc_order *order, const hc_entry *sample, int count, double *scratch);
void hc_order_foresee(hc_order *order, const hc_entry *sample, int count, double *scratch);
void hc_order_balance(hc_order *order, const hc_axis *axes, const hc_entry *sample, int count,
                      double *scratch);
/* For a leaf whose order has changed: notes that none of its entries is sorted. */
void hc_leaf_unsort(const void *page, hc_patch *patch);

/* A record is hc_record_words 64-bit words, and starts with its position. */
int hc_record_words(int dims, hc_storage storage);
void hc_records_store(const hc_order *order, hc_storage storage, const hc_entry *labelled,
                      int count, uint64_t *records);
/* The same in two steps, for an order that is not yet known. `words` may be more than plain. */
void hc_records_store_keyless(int dims, hc_storage storage, const hc_entry *labelled, int count,
                              uint64_t *records);
void hc_records_rekey(const hc_order *order, hc_storage storage, uint64_t *records, int words,
                      int count);
/* Makes a labelled entry of a record. */
void hc_record_load(int dims, hc_storage storage, const uint64_t *record, hc_entry *labelled);

/* Sorts records that start with a position, leaving them in place. Step until that is true. */
size_t hc_sorter_size(size_t count);
hc_sorter *hc_sorter_begin(void *memory, const uint64_t *records, int words, size_t count);
bool hc_sorter_step(hc_sorter *sorter);
/* The number of records before `position`. */
size_t hc_sorter_rank(const hc_sorter *sorter, const hc_position *position);
void hc_sorter_copy(const hc_sorter *sorter, size_t first, size_t count, uint64_t *out);

#define HC_MAX_CURSORS 256
/* Merges non-empty cursors until one is empty or `room` records are out. Returns how many are. */
size_t hc_merge(hc_cursor *cursors, int count, int words, uint64_t *out, size_t room);

/* Packs one level. Feed it in order; take pages until there is none before feeding it more. */
size_t hc_packer_size(const hc_config *config, int level);
hc_packer *hc_packer_begin(void *memory, const hc_config *config, const hc_packing *packing);
/* Returns how many records it took. */
size_t hc_packer_add_records(hc_packer *packer, const uint64_t *records, size_t count);
/* Returns false if it has no room until a page is taken. */
bool hc_packer_add_with_payload(hc_packer *packer, const uint64_t *record, hc_payload payload);
void hc_packer_add_link(hc_packer *packer, const hc_link *link);
void hc_packer_close(hc_packer *packer);
bool hc_packer_take_page(hc_packer *packer, void *page);
void hc_empty_root(const hc_config *config, void *page);
/* Describes a packed page. Returns true if it is the root: its range is the whole order. */
bool hc_page_link(const hc_config *config, const void *page, hc_link *link);

#ifdef __cplusplus
}
#endif

#endif
