/* The curves on their own: the keys of a window, and the integer grid. */
#ifndef HILBERT_CORE_CURVE_H
#define HILBERT_CORE_CURVE_H

#include "core/abi/entries.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Keys and windows. A window is xlow, xhigh, ylow, yhigh; it is closed and may be infinite. */

#define HC_MAX_KEY_RANGES 10000

/* Both ends are included: the TID bits of `first` are all zero and those of `last` all one. */
typedef struct {
    hc_position first;
    hc_position last;
} hc_key_range;

size_t hc_key_ranges_workspace(int32_t max_ranges);

/*
 * Writes at most max_ranges (1 to HC_MAX_KEY_RANGES) sorted, disjoint ranges and returns their
 * number. They hold the key of every box that shares a point with the window and whose width and
 * height are at most max_size[0] and max_size[1]. Pass infinity for no limit. order->dims must
 * be 2, and its origin 0.
 */
int32_t hc_key_ranges(const hc_order *order, const double window[4], const double max_size[2],
                      int32_t max_ranges, void *workspace, hc_key_range *ranges);

/* False only if no point of the window has a position in [low, high). Says nothing about boxes. */
bool hc_stretch_meets_window(const hc_order *order, const hc_position *low, const hc_position *high,
                             const double window[4]);

/* ---- The grid. Callers check that dims, bits, coordinates and keys are in range. */

#define HC_GRID_MAX_DIMS 16
#define HC_GRID_MAX_BITS 32
#define HC_GRID_MAX_RANGES 100000
#define HC_GRID_KEY_TEXT 156 /* the digits of the largest key, and a terminator */

typedef struct {
    int32_t dims;                   /* 1 to HC_GRID_MAX_DIMS */
    int32_t bits[HC_GRID_MAX_DIMS]; /* 1 to HC_GRID_MAX_BITS */
} hc_grid;

/* The compact Hilbert index: a cell's rank among the grid's cells. word[0] is least significant. */
typedef struct {
    uint64_t word[HC_GRID_MAX_DIMS * HC_GRID_MAX_BITS / 64];
} hc_grid_key;

/* Both ends are included, and low <= high. */
typedef struct {
    uint32_t low[HC_GRID_MAX_DIMS];
    uint32_t high[HC_GRID_MAX_DIMS];
} hc_grid_region;

typedef enum {
    HC_GRID_KEY_OK,
    HC_GRID_KEY_END, /* the number of cells: one more than the last key */
    HC_GRID_KEY_OUT_OF_RANGE,
    HC_GRID_KEY_NOT_INTEGER
} hc_grid_key_status;

/* Reads a decimal number, which may have a minus sign and a fraction. */
hc_grid_key_status hc_grid_key_parse(const hc_grid *grid, const char *text, hc_grid_key *key);
void hc_grid_key_format(const hc_grid_key *key, char text[HC_GRID_KEY_TEXT]);

void hc_grid_encode(const hc_grid *grid, const uint32_t *coordinates, hc_grid_key *key);
void hc_grid_decode(const hc_grid *grid, const hc_grid_key *key, uint32_t *coordinates);

/* Advances *key to the least key at or after it in the region. Returns false if there is none. */
bool hc_grid_next_match(const hc_grid *grid, const hc_grid_region *region, hc_grid_key *key);

/*
 * The region's runs of keys, joined across the smallest gaps until at most max_ranges (1 to
 * HC_GRID_MAX_RANGES) remain. Call begin, then search until it returns true, then next until it
 * returns false. Each call takes a few milliseconds at most.
 */
size_t hc_grid_ranges_workspace(const hc_grid *grid, const hc_grid_region *region,
                                int32_t max_ranges);
void hc_grid_ranges_begin(void *workspace, const hc_grid *grid, const hc_grid_region *region,
                          int32_t max_ranges);
bool hc_grid_ranges_search(void *workspace);
bool hc_grid_ranges_next(void *workspace, hc_grid_key *first, hc_grid_key *last);

#ifdef __cplusplus
}
#endif

#endif
