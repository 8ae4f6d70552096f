/* point. Entries are exact. A point with a NaN counts as empty. */
#include "pg/types/builtin.h"

/* GiST's numbers for point <@ each type. */
enum { IN_BOX = 28, IN_POLYGON = 48, IN_CIRCLE = 68 };

static hc_kind read_point(const HilbertColumn *column, Datum value, double *box) {
    columns_of_point(DatumGetPointP(value), box);
    return has_nan(box) ? HC_EMPTY : HC_ORDINARY;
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

static void aim_point(const HilbertColumn *column, ScanKey key, hc_target *target) {
    aim_at_point(key, 0, target);
    /* The distance from a point with a NaN is Infinity or NaN. */
    target->kind_rank[HC_EMPTY] = hc_rank_of(INFINITY);
}

static void restore_point(const double *box, void *value) {
    *(Point *)value = (Point){box[X_LOW], box[Y_LOW]};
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
                                       .aim = aim_point,
                                       .restore = restore_point};

HILBERT_TYPE_FUNCTION(hilbert4d_point_type, point_type)
