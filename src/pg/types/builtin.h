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

static inline bool is_one_place(const double *box) {
    return box[X_LOW] == box[X_HIGH] && box[Y_LOW] == box[Y_HIGH];
}

/*
 * Aims at a point. Distances to edges are only as exact as `fuzz`. With a point that is not
 * finite the operators may give anything, so the bounds stay at 0, and it returns false.
 */
static inline bool aim_at_point(Aim *aim, double fuzz) {
    double box[4];

    columns_of_point(DatumGetPointP(aim->key->sk_argument), box);
    /* Only the test for polygons can find anything near a point of NaNs. */
    if (isnan(box[X_LOW]) && isnan(box[Y_LOW]) && aim->column->type_oid != POLYGONOID)
        aim->least = hc_rank_of(NAN);
    if (!isfinite(magnitude_of(box)))
        return false;
    memcpy(aim->target.box, box, sizeof box);
    aim->target.factor = 1 - ROUNDING;
    aim->target.slack = fuzz > 0 ? fuzz + ROUNDING * magnitude_of(box) : 0;
    return true;
}

/* The distance of the value that a box would be restored as. */
static inline hc_rank ask_about_box(const Aim *aim, const double *box) {
    Restored value;

    aim->column->type->restore(aim->column, box, HC_ORDINARY, &value);
    return hilbert_ask_aim(aim, PointerGetDatum(&value));
}

#endif
