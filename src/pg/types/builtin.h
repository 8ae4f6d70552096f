/* What PostgreSQL's own geometric types have in common. */
#ifndef HILBERT_BUILTIN_H
#define HILBERT_BUILTIN_H

#include "pg/types/conditions.h"

#include "catalog/pg_type.h"
#include "utils/geo_decls.h"

/* More than the operators' tolerance, which some of them apply twice, and its rounding. */
#define FUZZ (3 * EPSILON)
/* More than the relative rounding error of any operator. */
#define ROUNDING 1e-14
/* A polygon or circle is stored on a grid whose step is at most this share of its longer side. */
#define COARSENESS (1.0 / 1024)

static inline void columns_of_box(const BOX *value, double *box) {
    box[X_LOW] = value->low.x;
    box[X_HIGH] = value->high.x;
    box[Y_LOW] = value->low.y;
    box[Y_HIGH] = value->high.y;
}

static inline void columns_of_point(const Point *value, double *box) {
    box[X_LOW] = box[X_HIGH] = value->x;
    box[Y_LOW] = box[Y_HIGH] = value->y;
}

static inline bool has_nan(const double *box) {
    return isnan(box[X_LOW]) || isnan(box[X_HIGH]) || isnan(box[Y_LOW]) || isnan(box[Y_HIGH]);
}

/* The greatest magnitude of a box's columns; not finite if one of them is not. */
static inline double magnitude_of(const double *box) {
    return has_nan(box) ? NAN
                        : Max(Max(fabs(box[X_LOW]), fabs(box[X_HIGH])),
                              Max(fabs(box[Y_LOW]), fabs(box[Y_HIGH])));
}

void hilbert_circle_columns(Datum circle, double *box);
void hilbert_polygon_columns(Datum polygon, double *box);

/*
 * Aims at a point. Distances to edges are only as exact as `fuzz`. With a point that is not
 * finite the operators may give anything, so the bounds stay at 0.
 */
static inline void aim_at_point(ScanKey key, double fuzz, hc_target *target) {
    double box[4];

    columns_of_point(DatumGetPointP(key->sk_argument), box);
    if (!isfinite(magnitude_of(box)))
        return;
    memcpy(target->box, box, sizeof box);
    target->factor = 1 - ROUNDING;
    target->slack = fuzz > 0 ? fuzz + ROUNDING * magnitude_of(box) : 0;
}

#endif
