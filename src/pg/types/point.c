/* point. Entries are exact. A point with a NaN counts as empty. */
#include "pg/types/builtin.h"

/* GiST's numbers for point <@ each type. */
enum { IN_BOX = 28, IN_POLYGON = 48, IN_CIRCLE = 68 };

static hc_kind read_point(const HilbertColumn *column, Datum value, double *box) {
    columns_of_point(DatumGetPointP(value), box);
    return has_nan(box) ? HC_EMPTY : HC_ORDINARY;
}

/* The distance from a centre that is not finite is Infinity or NaN. */
static bool holds_no_point(const CIRCLE *circle) {
    return isnan(circle->radius) || (isfinite(circle->radius) &&
                                     !(isfinite(circle->center.x) && isfinite(circle->center.y)));
}

static bool narrow_point(const HilbertColumn *column, ScanKey key, hc_query *query) {
    const Conditions *inside = hilbert_box_conditions(RTContainedByStrategyNumber);
    StrategyNumber strategy = key->sk_strategy;
    double box[4];

    switch (strategy) {
    case IN_BOX:
        columns_of_box(DatumGetBoxP(key->sk_argument), box);
        hilbert_narrow_exactly(query, inside, box);
        exclude_kind(query, HC_EMPTY);
        return true;
    case IN_POLYGON:
    case IN_CIRCLE:
        if (strategy == IN_CIRCLE && holds_no_point(DatumGetCircleP(key->sk_argument)))
            query->kinds = 0;
        (strategy == IN_POLYGON ? hilbert_polygon_columns
                                : hilbert_circle_columns)(key->sk_argument, box);
        if (!isfinite(magnitude_of(box)))
            return false;
        hilbert_narrow_loosely(query, inside, box, FUZZ + ROUNDING * magnitude_of(box));
        /* The test for polygons can find a NaN inside. */
        if (strategy == IN_CIRCLE)
            exclude_kind(query, HC_EMPTY);
        return false;
    case RTSameStrategyNumber:
        columns_of_point(DatumGetPointP(key->sk_argument), box);
        hilbert_narrow_loosely(query, inside, box, FUZZ);
        if (!has_nan(box))
            exclude_kind(query, HC_EMPTY);
        return false;
    case RTOldBelowStrategyNumber:
        strategy = RTBelowStrategyNumber;
        break;
    case RTOldAboveStrategyNumber:
        strategy = RTAboveStrategyNumber;
        break;
    default:
        if (hilbert_box_conditions(strategy) == NULL)
            hilbert_unknown_strategy(column, key);
    }
    columns_of_point(DatumGetPointP(key->sk_argument), box);
    hilbert_narrow_fuzzily(query, hilbert_box_conditions(strategy), box);
    return true;
}

static double share_of_box(ScanKey key) {
    if (key->sk_strategy != IN_POLYGON)
        return key->sk_strategy == IN_CIRCLE ? M_PI / 4 : 1;

    POLYGON *polygon = DatumGetPolygonP(key->sk_argument);
    const BOX *box = &polygon->boundbox;
    double twice_area = 0;

    for (int i = 0, previous = polygon->npts - 1; i < polygon->npts; previous = i++)
        twice_area += (polygon->p[i].x - polygon->p[previous].x) *
                      (polygon->p[i].y - box->low.y + polygon->p[previous].y - box->low.y);
    double share = fabs(twice_area) / 2 / (box->high.x - box->low.x) / (box->high.y - box->low.y);

    if ((Pointer)polygon != DatumGetPointer(key->sk_argument))
        pfree(polygon);
    return share < 1 ? share : 1;
}

static hc_rank point_at_least(const DistanceBounds *bounds, const double *box) {
    return is_one_place(box) ? distance_to_box(bounds, box) : 0;
}

/* From a point that is not finite, all finite ones are equally far. */
static hc_rank at_least_from_unbounded(const DistanceBounds *bounds, const double *box) {
    return isfinite(magnitude_of(box)) ? distance_to_box(bounds, box) : 0;
}

/* A distance is Infinity or NaN unless both points are finite. */
static void bound_point(DistanceBounds *bounds) {
    bool is_finite = bound_from_point(bounds, 0);

    bounds->target.kind_rank[HC_EMPTY] = hc_rank_of(INFINITY);
    bounds->at_least = is_finite ? point_at_least : at_least_from_unbounded;
    if (!is_finite)
        bounds->least = Max(bounds->least, hc_rank_of(INFINITY));
}

static DistanceErrors distance_errors(const HilbertColumn *column, StrategyNumber strategy) {
    return ERRORS_FORESEEN;
}

static bool distance_fails(const HilbertColumn *column, ScanKey key, Datum value) {
    const Point *a = DatumGetPointP(value);
    const Point *b = DatumGetPointP(key->sk_argument);
    double x = a->x - b->x;
    double y = a->y - b->y;

    return difference_overflows(a->x, b->x) || difference_overflows(a->y, b->y) ||
           (isfinite(x) && isfinite(y) && hypot(x / 2, y / 2) > DBL_MAX / 2 * (1 + ROUNDING));
}

static bool operator_may_fail(const HilbertColumn *column, ScanKey key) {
    return key->sk_strategy == IN_POLYGON || key->sk_strategy == IN_CIRCLE;
}

static bool restore_point(const HilbertColumn *column, const double *box, hc_kind kind,
                          Restored *value) {
    Point restored = {box[X_LOW], box[Y_LOW]};

    memcpy(value, &restored, sizeof restored);
    return true;
}

static const HilbertStrategy strategies[] = {{RTLeftStrategyNumber, "<<"},
                                             {RTRightStrategyNumber, ">>"},
                                             {RTSameStrategyNumber, "~="},
                                             {RTBelowStrategyNumber, "<<|"},
                                             {RTAboveStrategyNumber, "|>>"},
                                             {RTOldBelowStrategyNumber, "<^"},
                                             {RTOldAboveStrategyNumber, ">^"},
                                             {IN_BOX, "<@", BOXOID},
                                             {IN_POLYGON, "<@", POLYGONOID},
                                             {IN_CIRCLE, "<@", CIRCLEOID},
                                             {RTKNNSearchStrategyNumber, "<->", POINTOID, true},
                                             {0}};

static const HilbertType point_type = {.name = "point",
                                       .dims = 2,
                                       .storage = HC_AS_POINT,
                                       .strategies = strategies,
                                       .read = read_point,
                                       .narrow = narrow_point,
                                       .operator_may_fail = operator_may_fail,
                                       .share_of_box = share_of_box,
                                       .bound_distance = bound_point,
                                       .distance_errors = distance_errors,
                                       .distance_fails = distance_fails,
                                       .restore = restore_point};

HILBERT_TYPE_FUNCTION(hilbert4d_point_type, point_type)
