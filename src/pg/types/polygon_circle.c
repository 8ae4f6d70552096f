/*
 * polygon and circle. Every match is rechecked, so an entry is the bounding box rounded outwards
 * to a coarse grid. That takes far fewer bits, and covers the operators' rounding errors, which
 * grow with the outline. One that is not finite keeps its box as it is, or is irregular.
 */
#include "pg/types/builtin.h"

#include <float.h>

void hilbert_circle_columns(Datum circle, double *box) {
    const CIRCLE *value = DatumGetCircleP(circle);

    box[X_LOW] = value->center.x - value->radius;
    box[X_HIGH] = value->center.x + value->radius;
    box[Y_LOW] = value->center.y - value->radius;
    box[Y_HIGH] = value->center.y + value->radius;
}

void hilbert_polygon_columns(Datum polygon, double *box) {
    POLYGON header;

    hilbert_read_prefix(polygon, (char *)&header + VARHDRSZ, offsetof(POLYGON, p) - VARHDRSZ);
    columns_of_box(&header.boundbox, box);
}

static void outline_columns(const HilbertColumn *column, Datum value, double *box) {
    (column->type_oid == POLYGONOID ? hilbert_polygon_columns : hilbert_circle_columns)(value, box);
}

/* An entry's box exceeds its outline's by less than twice this on each side. */
static double margin_of(const double *box) {
    double side = Max(box[X_HIGH] - box[X_LOW], box[Y_HIGH] - box[Y_LOW]);

    return DBL_MIN + ROUNDING * magnitude_of(box) + COARSENESS * side;
}

/* The operators on polygons start from their boxes. Those on circles compute, and agree with a box
 * that is not finite only if it did not get so by overflow. */
static bool box_decides(const HilbertColumn *column, Datum value) {
    if (column->type_oid == POLYGONOID)
        return true;
    const CIRCLE *circle = DatumGetCircleP(value);

    return isinf(circle->center.x) || isinf(circle->center.y) || isinf(circle->radius);
}

static hc_kind read_outline(const HilbertColumn *column, Datum value, double *box) {
    outline_columns(column, value, box);
    bool is_proper = box[X_LOW] <= box[X_HIGH] && box[Y_LOW] <= box[Y_HIGH];

    if (!isfinite(margin_of(box)) || !is_proper) {
        if (is_proper && column->exact_entries && box_decides(column, value))
            return HC_ORDINARY;
        memset(box, 0, 4 * sizeof *box);
        return HC_IRREGULAR;
    }
    if (column->exact_entries && is_one_place(box) &&
        (column->type_oid == POLYGONOID || DatumGetCircleP(value)->radius == 0))
        return HC_ORDINARY;
    double error = ROUNDING * magnitude_of(box);
    double step = ldexp(1, ilogb(margin_of(box)));
    for (int c = 0; c < 4; c += 2) {
        box[c] = floor((box[c] - error) / step) * step;
        box[c + 1] = ceil((box[c + 1] + error) / step) * step;
    }
    return HC_ORDINARY;
}

static bool narrow_outline(const HilbertColumn *column, ScanKey key, hc_query *query) {
    const Conditions *conditions = hilbert_box_conditions(key->sk_strategy);
    double box[4];

    if (conditions == NULL)
        hilbert_unknown_strategy(column, key);
    if (key->sk_subtype == POINTOID) {
        const Point *point = DatumGetPointP(key->sk_argument);

        columns_of_box(&(BOX){*point, *point}, box);
    } else {
        outline_columns(column, key->sk_argument, box);
    }
    if (!isfinite(margin_of(box)))
        return false;

    double slack = FUZZ + ROUNDING * magnitude_of(box);
    if (is_positional(key->sk_strategy)) {
        /* The side in question may be rounded past the bound, but the opposite one cannot be. */
        Conditions opposite = *conditions;

        opposite.all[0].coordinate ^= 1;
        hilbert_narrow_loosely(query, &opposite, box, slack);
    } else if (key->sk_strategy == RTSameStrategyNumber ||
               key->sk_strategy == RTContainedByStrategyNumber) {
        /* A match is no larger than the argument, and neither is its margin. */
        hilbert_narrow_loosely(query, conditions, box, 2 * slack + 3 * margin_of(box));
    } else {
        hilbert_narrow_loosely(query, conditions, box, slack);
    }
    return false;
}

/* Only an exact entry of a single point has a box with no sides. */
static hc_rank outline_at_least(const DistanceBounds *bounds, const double *box) {
    Point place = {box[X_LOW], box[Y_LOW]};
    CIRCLE circle = {place, 0};

    if (!is_one_place(box) || !isfinite(magnitude_of(box)) || distance_may_fail(bounds, box))
        return 0;
    if (bounds->column->type_oid == CIRCLEOID)
        return hilbert_distance_to(bounds, CirclePGetDatum(&circle));

    POLYGON *polygon = palloc(offsetof(POLYGON, p) + sizeof place);
    SET_VARSIZE(polygon, offsetof(POLYGON, p) + sizeof place);
    polygon->npts = 1;
    polygon->boundbox.low = polygon->boundbox.high = polygon->p[0] = place;
    return hilbert_distance_to(bounds, PolygonPGetDatum(polygon));
}

static void bound_outline(DistanceBounds *bounds) {
    bound_from_point(bounds, bounds->column->type_oid == POLYGONOID ? FUZZ : DBL_MIN);
    /* An outline with an endless side may be found anywhere. */
    bounds->target.side_slack = DBL_MIN;
    if (bounds->column->exact_entries)
        bounds->at_least = outline_at_least;
}

static const HilbertStrategy strategies[] = {
    BOX_STRATEGIES("@>", "<@"), {RTKNNSearchStrategyNumber, "<->", POINTOID, true}, {0}};

#define OUTLINE_TYPE(type_name)                                                                    \
    {                                                                                              \
        .name = (type_name), .dims = 2, .storage = HC_AS_DOUBLES,                                  \
        .features = HC_FEATURE_EXACT_ENTRIES, .strategies = strategies,                            \
        .unbounded_limit = INFINITY, .read = read_outline, .narrow = narrow_outline,               \
        .bound_distance = bound_outline, .distance_errors = arithmetic_errors                      \
    }

static const HilbertType polygon_type = OUTLINE_TYPE("polygon");
static const HilbertType circle_type = OUTLINE_TYPE("circle");

HILBERT_TYPE_FUNCTION(hilbert4d_polygon_type, polygon_type)
HILBERT_TYPE_FUNCTION(hilbert4d_circle_type, circle_type)
