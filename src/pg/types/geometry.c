/*
 * PostGIS geometry in two dimensions. Entries are the float boxes that its operators compare, so
 * ordinary matches are exact. What the operators make of NaN and EMPTY depends on the version.
 *
 * PostGIS stops a box at FLT_MAX, and so does a telling entry for a single place. For anything else
 * out there PostGIS may measure a distance of 0, so the side goes on to infinity, and bounds none.
 */
#include "pg/types/conditions.h"

#include <float.h>

#include "pg/postgis/serialized.h"

enum { DISTANCE = 13, BOX_DISTANCE = 14 };

/* More than the error of a distance, relative to the sides of the two boxes. */
#define SIDE_ERROR 1e-6
/* The same for <#>, which may be worked out in floats. */
#define BOX_DISTANCE_ERROR 1e-6

#define NAN_IN_PLANE 3

/* For a value that should have a stored box and has none. PostGIS widens NaNs to FLT_MAX here. */
static bool ask_postgis(const HilbertColumn *column, Datum value, double *box) {
    float key[4];
    bool found =
        hilbert_postgis_key(column, "geometry_gist_compress_2d", value, key, sizeof key, false) > 0;

    for (int c = 0; c < 4 && found; c++) {
        box[c] = key[c];
        found = fabs(box[c]) < FLT_MAX;
    }
    return found;
}

/* The box that the operators compare, unless it is not ordinary. */
static inline hc_kind find_box(const HilbertColumn *column, Datum value, double *box,
                               uint8 *flags) {
    BoxSearch search = hilbert_serialized_box(value, 2, box, flags);

    if ((search == BOX_FOUND || (search == BOX_UNKNOWN && ask_postgis(column, value, box))) &&
        box[X_LOW] <= box[X_HIGH] && box[Y_LOW] <= box[Y_HIGH])
        return HC_ORDINARY;
    memset(box, 0, 4 * sizeof *box);
    return search == BOX_EMPTY ? HC_EMPTY : HC_IRREGULAR;
}

/* A box does not bound <-> if it leaves out a NaN vertex. One in Z or M is common and harmless. */
static inline bool has_nan_vertex(Datum value, uint8 flags, bool exact_entries) {
    if (!(flags & (SERIALIZED_Z | SERIALIZED_M)))
        return hilbert_serialized_has_nan(value);
    return exact_entries && hilbert_serialized_has_nan(value) &&
           (hilbert_serialized_survey(value).nans & NAN_IN_PLANE) != 0;
}

static inline double farthest_side(const double *box) {
    return Max(-Min(box[X_LOW], box[Y_LOW]), Max(box[X_HIGH], box[Y_HIGH]));
}

static hc_kind read_geometry(const HilbertColumn *column, Datum value, double *box) {
    uint8 flags;

    if (hilbert_serialized_plain_point(value, box))
        return HC_ORDINARY;
    hc_kind kind = find_box(column, value, box, &flags);
    double farthest = farthest_side(box);

    if (unlikely(has_nan_vertex(value, flags, column->exact_entries) || farthest > FLT_MAX ||
                 (farthest == FLT_MAX && !column->exact_entries) ||
                 (column->exact_entries && (flags & SERIALIZED_BOX) && kind == HC_ORDINARY &&
                  hilbert_serialized_has_stray_hole(value, box)))) {
        memset(box, 0, 4 * sizeof *box);
        return HC_IRREGULAR;
    }
    if (unlikely(farthest == FLT_MAX) && !hilbert_serialized_survey(value).one_place) {
        for (int c = 0; c < 4; c += 2) {
            box[c] = box[c] == -FLT_MAX ? -INFINITY : box[c];
            box[c + 1] = box[c + 1] == FLT_MAX ? INFINITY : box[c + 1];
        }
    }
    return kind;
}

/* Asks the operator itself about a stand-in row: POINT(0 0), or POINT EMPTY. */
static bool holds_for_point(ScanKey key, bool empty) {
    DummyGeometry point = hilbert_dummy_geometry(key->sk_argument, !empty, (double[]){0, 0});

    return DatumGetBool(FunctionCall2(&key->sk_func, PointerGetDatum(&point), key->sk_argument));
}

static bool narrow_geometry(const HilbertColumn *column, ScanKey key, hc_query *query) {
    const Conditions *conditions = hilbert_box_conditions(key->sk_strategy);
    bool is_containment = key->sk_strategy == RTContainsStrategyNumber ||
                          key->sk_strategy == RTContainedByStrategyNumber;
    double box[4];

    if (conditions == NULL)
        hilbert_unknown_strategy(column, key);
    hc_kind kind = find_box(column, key->sk_argument, box, &(uint8){0});
    if (kind == HC_ORDINARY) {
        hilbert_narrow_exactly(query, conditions, box);
        reach_past_floats(query, 2);
        if (!is_containment || !holds_for_point(key, true))
            exclude_kind(query, HC_EMPTY);
        return farthest_side(box) <= FLT_MAX;
    }
    if (kind == HC_EMPTY && !holds_for_point(key, false))
        exclude_kind(query, HC_ORDINARY);
    if (kind == HC_EMPTY && !holds_for_point(key, true))
        exclude_kind(query, HC_EMPTY);
    return false;
}

static double clamp(double value, double low, double high) {
    return Min(Max(value, low), high);
}

static hc_rank distance_to(const DistanceBounds *bounds, int count, const double *coordinates) {
    DummyGeometry row = hilbert_dummy_geometry(bounds->key->sk_argument, count, coordinates);

    return hilbert_distance_to(bounds, PointerGetDatum(&row));
}

/* Each step of <#> grows with the gaps, rounding included, so a cover's own is a bound. */
static hc_rank box_at_least(const DistanceBounds *bounds, const double *box) {
    return distance_to(bounds, 2, (double[]){box[X_LOW], box[Y_LOW], box[X_HIGH], box[Y_HIGH]});
}

/* The same holds between points. */
static hc_rank point_at_least(const DistanceBounds *bounds, const double *box) {
    const double *from = bounds->target.box;

    return distance_to(bounds, 1,
                       (double[]){clamp(from[X_LOW], box[X_LOW], box[X_HIGH]),
                                  clamp(from[Y_LOW], box[Y_LOW], box[Y_HIGH])});
}

static hc_rank point_at_most(const DistanceBounds *bounds, const double *box) {
    const double *from = bounds->target.box;
    double x = Max(box[X_HIGH] - from[X_LOW], from[X_LOW] - box[X_LOW]);
    double y = Max(box[Y_HIGH] - from[Y_LOW], from[Y_LOW] - box[Y_LOW]);
    double distance = sqrt(x * x + y * y) * (1 + DISTANCE_ERROR) + FLT_MIN;

    return farthest_side(box) < FLT_MAX && distance < FLT_MAX ? hc_rank_of(distance) : HC_RANK_NONE;
}

/* Boxes are rounded outwards, so one with no sides is exactly where its rows are. */
static hc_rank place_at_least(const DistanceBounds *bounds, const double *box) {
    bool is_place =
        box[X_LOW] == box[X_HIGH] && box[Y_LOW] == box[Y_HIGH] && farthest_side(box) < FLT_MAX;

    return is_place ? distance_to(bounds, 1, (double[]){box[X_LOW], box[Y_LOW]}) : 0;
}

/* <#> compares the very boxes. From EMPTY it is FLT_MAX. */
static void bound_from_box(DistanceBounds *bounds, hc_kind kind, const double *box) {
    if (kind == HC_EMPTY)
        bounds->least = hc_rank_of(FLT_MAX);
    if (kind != HC_ORDINARY)
        return;
    memcpy(bounds->target.box, box, 4 * sizeof *box);
    bounds->target.factor = 1 - BOX_DISTANCE_ERROR;
    bounds->target.slack = FLT_MIN;
    bounds->target.most = FLT_MAX;
    bounds->target.kind_rank[HC_EMPTY] = hc_rank_of(FLT_MAX);
    bounds->at_least = box_at_least;
}

static void bound_from_shape(DistanceBounds *bounds, const double *box) {
    hc_target *target = &bounds->target;
    double width = box[X_HIGH] - box[X_LOW];
    double height = box[Y_HIGH] - box[Y_LOW];

    memcpy(target->box, box, 4 * sizeof *box);
    target->factor = 1 - DISTANCE_ERROR;
    target->side_slack = SIDE_ERROR;
    target->slack =
        SIDE_ERROR * (width + height) + 1e-14 * (fabs(box[X_LOW]) + fabs(box[Y_LOW])) + FLT_MIN;
}

/* <-> is NULL from EMPTY, and wherever it is not below FLT_MAX. */
static void bound_geometry(DistanceBounds *bounds) {
    Datum argument = bounds->key->sk_argument;
    bool only_points = hilbert_only_points(bounds->column);
    double box[4], point[2];
    uint8 flags;
    hc_kind kind = find_box(bounds->column, argument, box, &flags);

    if (bounds->key->sk_strategy == BOX_DISTANCE) {
        bound_from_box(bounds, kind, box);
        return;
    }
    bool is_point = hilbert_serialized_point(argument, point);

    bounds->target.kind_rank[HC_EMPTY] = HC_RANK_NULL;
    if (kind == HC_EMPTY || (is_point && isnan(point[0]) && isnan(point[1])) ||
        (is_point && only_points && !(isfinite(point[0]) && isfinite(point[1]))))
        bounds->least = HC_RANK_NULL;
    if (kind != HC_ORDINARY || farthest_side(box) >= FLT_MAX ||
        has_nan_vertex(argument, flags, true))
        return;

    bound_from_shape(bounds, is_point ? (double[]){point[0], point[0], point[1], point[1]} : box);
    if (is_point || only_points)
        bounds->at_least = is_point && only_points ? point_at_least : place_at_least;
    if (is_point && only_points) {
        bounds->at_most = point_at_most;
        bounds->may_be_refused = !hilbert_has_column_srid(bounds->column, argument);
    }
    if (is_point)
        return;
    bounds->has_shape = !hilbert_serialized_is_curved(argument);
    if (!bounds->has_shape && !only_points)
        hilbert_allow_for_arcs(&bounds->target);
}

static DistanceErrors distance_errors(const HilbertColumn *column, StrategyNumber strategy) {
    return strategy == BOX_DISTANCE ? ERRORS_NONE : hilbert_srid_errors(column, strategy);
}

static bool distance_fails(const HilbertColumn *column, ScanKey key, Datum value) {
    return key->sk_strategy == DISTANCE && hilbert_srids_differ(column, key, value);
}

static const HilbertStrategy strategies[] = {BOX_STRATEGIES("~", "@"),
                                             {DISTANCE, "<->", InvalidOid, true},
                                             {BOX_DISTANCE, "<#>", InvalidOid, true},
                                             {0}};

static const HilbertType geometry_type = {.name = "geometry",
                                          .dims = 2,
                                          .storage = HC_AS_FLOATS,
                                          .features = HC_FEATURE_EXACT_ENTRIES,
                                          .strategies = strategies,
                                          .unbounded_limit = FLT_MAX,
                                          .gist_family = "gist_geometry_ops_2d",
                                          .read = read_geometry,
                                          .narrow = narrow_geometry,
                                          .bound_distance = bound_geometry,
                                          .distance_errors = distance_errors,
                                          .distance_fails = distance_fails};

HILBERT_TYPE_FUNCTION(hilbert4d_geometry_type, geometry_type)
