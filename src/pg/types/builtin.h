/* What PostgreSQL's own geometric types have in common. */
#ifndef HILBERT_BUILTIN_H
#define HILBERT_BUILTIN_H

#include "pg/types/conditions.h"

#include "catalog/pg_type.h"
#include "utils/geo_decls.h"

#include "pg/types/distance.h"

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

/* The greatest magnitude of a box's coordinates; not finite if one of them is not. */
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
 * Bounds the distance from a point. Distances to edges are only as exact as `fuzz`. With a point
 * that is not finite the operators may give anything, so the bounds stay at 0, and it returns
 * false.
 */
static inline bool bound_from_point(DistanceBounds *bounds, double fuzz) {
    double box[4];

    columns_of_point(DatumGetPointP(bounds->key->sk_argument), box);
    /* Only the test for polygons can find anything near a point of NaNs. */
    if (isnan(box[X_LOW]) && isnan(box[Y_LOW]) && bounds->column->type_oid != POLYGONOID)
        bounds->least = hc_rank_of(NAN);
    if (!isfinite(magnitude_of(box)))
        return false;
    memcpy(bounds->target.box, box, sizeof box);
    bounds->target.factor = 1 - ROUNDING;
    bounds->target.slack = fuzz > 0 ? fuzz + ROUNDING * magnitude_of(box) : 0;
    return true;
}

static inline bool is_moderate(double number) {
    return number == 0 || !isfinite(number) || (fabs(number) > 1e-30 && fabs(number) < 1e30);
}

/* False if no distance from the argument to a value in this box can overflow or underflow. */
static inline bool distance_may_fail(const DistanceBounds *bounds, const double *box) {
    const Point *point = DatumGetPointP(bounds->key->sk_argument);

    return !(is_moderate(point->x) && is_moderate(point->y) && is_moderate(box[X_LOW]) &&
             is_moderate(box[X_HIGH]) && is_moderate(box[Y_LOW]) && is_moderate(box[Y_HIGH]));
}

/* The distance of the value that a box would be restored as, or 0 if that may raise an error. */
static inline hc_rank distance_to_box(const DistanceBounds *bounds, const double *box) {
    Restored value;

    if (distance_may_fail(bounds, box))
        return 0;
    bounds->column->type->restore(bounds->column, box, HC_ORDINARY, &value);
    return hilbert_distance_to(bounds, PointerGetDatum(&value));
}

static inline DistanceErrors arithmetic_errors(const HilbertColumn *column,
                                               StrategyNumber strategy) {
    return ERRORS_CATCHABLE;
}

#endif
