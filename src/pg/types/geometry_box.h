/* The float box of a geometry in two dimensions, which PostGIS's operators compare. */
#ifndef HILBERT_GEOMETRY_BOX_H
#define HILBERT_GEOMETRY_BOX_H

#include "pg/postgis/serialized.h"

/* The bits of X and Y in a survey's `nans`. */
#define NAN_IN_PLANE 3

static inline double clamp(double value, double low, double high) {
    return Min(Max(value, low), high);
}

static inline double farthest_side(const double *box) {
    return Max(-Min(box[X_LOW], box[Y_LOW]), Max(box[X_HIGH], box[Y_HIGH]));
}

/* For a value that should have a stored box and has none. Returns false if it has no proper one. */
bool hilbert_ask_geometry_box(const HilbertColumn *column, Datum value, double *box);

/* Completes what hilbert_serialized_box has found. The box is zeros unless it is ordinary. */
static inline hc_kind hilbert_geometry_kind(const HilbertColumn *column, Datum value,
                                            BoxSearch search, double *box) {
    if ((search == BOX_FOUND ||
         (search == BOX_UNKNOWN && hilbert_ask_geometry_box(column, value, box))) &&
        box[X_LOW] <= box[X_HIGH] && box[Y_LOW] <= box[Y_HIGH])
        return HC_ORDINARY;
    memset(box, 0, 4 * sizeof *box);
    return search == BOX_EMPTY ? HC_EMPTY : HC_IRREGULAR;
}

static inline hc_kind hilbert_geometry_box(const HilbertColumn *column, Datum value, double *box,
                                           uint8 *flags) {
    return hilbert_geometry_kind(column, value, hilbert_serialized_box(value, 2, box, flags), box);
}

#endif
