// The extern "C" functions of the curves.

#include <new>

#include "core/curve/grid.h"
#include "core/curve/grid_ranges.h"
#include "core/curve/key_ranges.h"
#include "core/curve/stretch.h"
#include "hilbert_core.h"

using namespace hilbert;

size_t hc_key_ranges_workspace(int32_t max_ranges) {
    return key_ranges_workspace(max_ranges);
}

int32_t hc_key_ranges(const hc_order *order, const double window[4], const double max_size[2],
                      int32_t max_ranges, void *workspace, hc_key_range *ranges) {
    return key_ranges(*order, window, max_size, max_ranges, workspace, ranges);
}

bool hc_stretch_meets_window(const hc_order *order, const hc_position *low, const hc_position *high,
                             const double window[4]) {
    return stretch_meets_window(*order, *low, *high, window);
}

hc_grid_key_status hc_grid_key_parse(const hc_grid *grid, const char *text, hc_grid_key *key) {
    return parse_grid_key(*grid, text, *key);
}

void hc_grid_key_format(const hc_grid_key *key, char text[HC_GRID_KEY_TEXT]) {
    format_grid_key(*key, text);
}

void hc_grid_encode(const hc_grid *grid, const uint32_t *coordinates, hc_grid_key *key) {
    *key = encode_cell(*grid, coordinates);
}

void hc_grid_decode(const hc_grid *grid, const hc_grid_key *key, uint32_t *coordinates) {
    decode_cell(*grid, *key, coordinates);
}

bool hc_grid_next_match(const hc_grid *grid, const hc_grid_region *region, hc_grid_key *key) {
    return next_match(*grid, *region, *key);
}

size_t hc_grid_ranges_workspace(const hc_grid *grid, const hc_grid_region *region,
                                int32_t max_ranges) {
    return GridRanges::workspace(*grid, *region, max_ranges);
}

void hc_grid_ranges_begin(void *workspace, const hc_grid *grid, const hc_grid_region *region,
                          int32_t max_ranges) {
    new (workspace) GridRanges(*grid, *region, max_ranges);
}

bool hc_grid_ranges_search(void *workspace) {
    return static_cast<GridRanges *>(workspace)->search();
}

bool hc_grid_ranges_next(void *workspace, hc_grid_key *first, hc_grid_key *last) {
    return static_cast<GridRanges *>(workspace)->next(*first, *last);
}
