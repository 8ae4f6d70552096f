/* How one axis of an entry must lie to an interval. `c` is the coordinate of the axis's low side.
 */
#ifndef HILBERT_AXIS_H
#define HILBERT_AXIS_H

#include "pg/types/conditions.h"

static inline void axis_overlaps(hc_query *query, int c, double low, double high) {
    at_most(query, c, high);
    at_least(query, c + 1, low);
}

static inline void axis_contains(hc_query *query, int c, double low, double high) {
    at_most(query, c, low);
    at_least(query, c + 1, high);
}

static inline void axis_is_within(hc_query *query, int c, double low, double high) {
    at_least(query, c, low);
    at_most(query, c + 1, high);
}

static inline void axis_equals(hc_query *query, int c, double low, double high) {
    axis_contains(query, c, low, high);
    axis_is_within(query, c, low, high);
}

#endif
