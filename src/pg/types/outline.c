/*
 * polygon and circle. Every match is rechecked, so an entry is the bounding box rounded outwards
 * to a coarse grid. That takes far fewer bits, and covers the operators' rounding errors, which
 * grow with the shape. A shape that is not finite is irregular.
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

static void shape_columns(const HilbertColumn *column, Datum value, double *box) {
    (column->type_oid == POLYGONOID ? hilbert_polygon_columns : hilbert_circle_columns)(value, box);
}

/* An entry's box exceeds its shape's by less than twice this on each side. */
static double margin_of(const double *box) {
    double side = Max(box[X_HIGH] - box[X_LOW], box[Y_HIGH] - box[Y_LOW]);

    return DBL_MIN + ROUNDING * magnitude_of(box) + COARSENESS * side;
}

static hc_kind read_shape(const HilbertColumn *column, Datum value, double *box) {
    shape_columns(column, value, box);
    if (!isfinite(margin_of(box)) || box[X_LOW] > box[X_HIGH] || box[Y_LOW] > box[Y_HIGH]) {
        memset(box, 0, 4 * sizeof *box);
        return HC_IRREGULAR;
    }
    double error = ROUNDING * magnitude_of(box);
    double step = ldexp(1, ilogb(margin_of(box)));
    for (int c = 0; c < 4; c += 2) {
        box[c] = floor((box[c] - error) / step) * step;
        box[c + 1] = ceil((box[c + 1] + error) / step) * step;
    }
    return HC_ORDINARY;
}

static bool narrow_shape(const HilbertColumn *column, ScanKey key, hc_query *query) {
    const Conditions *conditions = hilbert_box_conditions(key->sk_strategy);
    double box[4];

    if (conditions == NULL)
        hilbert_unknown_strategy(column, key);
    shape_columns(column, key->sk_argument, box);
    if (!isfinite(margin_of(box)))
        return false;

    double slack = FUZZ + ROUNDING * magnitude_of(box);
    if (is_positional(key->sk_strategy)) {
        /* The side in question may be rounded past the bound, but the opposite one cannot be. */
        Conditions opposite = *conditions;

        opposite.all[0].column ^= 1;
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

static void aim_shape(const HilbertColumn *column, ScanKey key, hc_target *target) {
    aim_at_point(key, column->type_oid == POLYGONOID ? FUZZ : DBL_MIN, target);
}

static const HilbertStrategy strategies[] = {
    BOX_STRATEGIES("@>", "<@"), {RTKNNSearchStrategyNumber, "<->", POINTOID, true}, {0}};

#define SHAPE_TYPE(type_name)                                                                      \
    {                                                                                              \
        .name = (type_name), .dims = 2, .storage = HC_AS_DOUBLES, .strategies = strategies,        \
        .read = read_shape, .narrow = narrow_shape, .aim = aim_shape                               \
    }

static const HilbertType polygon_type = SHAPE_TYPE("polygon");
static const HilbertType circle_type = SHAPE_TYPE("circle");

HILBERT_TYPE_FUNCTION(hilbert4d_polygon_type, polygon_type)
HILBERT_TYPE_FUNCTION(hilbert4d_circle_type, circle_type)
