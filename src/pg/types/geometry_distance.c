#include "pg/types/geometry_distance.h"

#include <float.h>

#include "pg/types/geometry_box.h"

/* More than the error of a distance, relative to the sides of the two boxes. */
#define SIDE_ERROR 1e-6
/* The same for <#>, which may be worked out in floats. */
#define BOX_DISTANCE_ERROR 1e-6

static hc_rank distance_to(const DistanceBounds *bounds, int count, const double *coordinates) {
    DummyGeometry row = hilbert_dummy_geometry(bounds->key->sk_argument, count, coordinates);

    return hilbert_distance_to(bounds, PointerGetDatum(&row));
}

/* Each step of <#> grows with the gaps, rounding included, so a cover's own is a bound. */
static hc_rank box_at_least(const DistanceBounds *bounds, const double *box) {
    return distance_to(bounds, 2, (double[]){box[X_LOW], box[Y_LOW], box[X_HIGH], box[Y_HIGH]});
}

/* Writes a box that holds the vertices of the ordinary rows in a cover. */
static inline void allow_for_overhang(const DistanceBounds *bounds, const double *cover,
                                      double *box) {
    for (int c = 0; c < 4; c += 2) {
        box[c] = cover[c] - bounds->column->overhang;
        box[c + 1] = cover[c + 1] + bounds->column->overhang;
    }
}

/* As with <#>, the distance between points grows with the gaps. */
static hc_rank point_at_least(const DistanceBounds *bounds, const double *cover) {
    const double *from = bounds->target.box;
    double box[4];

    allow_for_overhang(bounds, cover, box);
    return distance_to(bounds, 1,
                       (double[]){clamp(from[X_LOW], box[X_LOW], box[X_HIGH]),
                                  clamp(from[Y_LOW], box[Y_LOW], box[Y_HIGH])});
}

static hc_rank point_at_most(const DistanceBounds *bounds, const double *cover) {
    const double *from = bounds->target.box;
    double box[4];

    allow_for_overhang(bounds, cover, box);
    double x = Max(box[X_HIGH] - from[X_LOW], from[X_LOW] - box[X_LOW]);
    double y = Max(box[Y_HIGH] - from[Y_LOW], from[Y_LOW] - box[Y_LOW]);
    double distance = sqrt(x * x + y * y) * (1 + DISTANCE_ERROR) + FLT_MIN;

    return farthest_side(box) < FLT_MAX && distance < FLT_MAX ? hc_rank_of(distance) : HC_RANK_NONE;
}

/* Boxes are rounded outwards, so one with no sides is exactly where its rows are. */
static hc_rank place_at_least(const DistanceBounds *bounds, const double *cover) {
    double box[4];

    allow_for_overhang(bounds, cover, box);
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
    /* An overhang on both axes brings a row nearer by the diagonal, and lengthens its sides. */
    target->slack += 1.5 * bounds->column->overhang;
}

bool hilbert_find_true_extent(const Survey *survey, double *box) {
    for (int c = 0; c < 4; c += 2) {
        box[c] = Min(box[c], survey->extent[c]);
        box[c + 1] = Max(box[c + 1], survey->extent[c + 1]);
    }
    return (survey->nans & NAN_IN_PLANE) == 0 && farthest_side(box) < FLT_MAX;
}

double hilbert_argument_overhang(Datum argument) {
    double box[4], overhang = 0;
    uint8 flags;

    if (hilbert_serialized_box(argument, 2, box, &flags) != BOX_FOUND || !(flags & SERIALIZED_BOX))
        return 0;
    Survey survey = hilbert_serialized_survey(argument);

    /* No row's box begins beyond the largest float, so a side that is there misses none. */
    for (int c = 0; c < 4; c += 2) {
        if (box[c] > -FLT_MAX)
            overhang = fmax(overhang, box[c] - survey.extent[c]);
        if (box[c + 1] < FLT_MAX)
            overhang = fmax(overhang, survey.extent[c + 1] - box[c + 1]);
    }
    return fmin(overhang * (1 + DISTANCE_ERROR), DBL_MAX / 2);
}

bool hilbert_may_have_curves(const HilbertColumn *column) {
    int type = hilbert_typmod_type(column->typmod);

    return !(type >= TYPMOD_POINT && type <= TYPMOD_MULTIPOLYGON) &&
           !(column->empty_members && column->overhang == 0);
}

bool hilbert_may_have_empty_members(const HilbertColumn *column) {
    int type = hilbert_typmod_type(column->typmod);

    return !(type >= TYPMOD_POINT && type <= TYPMOD_POLYGON) &&
           !(column->checks_vertices && column->empty_members && column->overhang == 0);
}

bool hilbert_is_nowhere(const HilbertColumn *column, Datum argument) {
    double point[2];

    if (!hilbert_serialized_point(argument, point))
        return false;
    return hilbert_only_points(column)
               ? !(isfinite(point[0]) && isfinite(point[1]))
               : isnan(point[0]) && isnan(point[1]) && !hilbert_may_have_curves(column);
}

bool hilbert_has_nan_box(Datum argument) {
    double box[4];

    return hilbert_serialized_box(argument, 2, box, &(uint8){0}) == BOX_FOUND &&
           !(box[X_LOW] <= box[X_HIGH] && box[Y_LOW] <= box[Y_HIGH]);
}

/* <-> is NULL from EMPTY, and wherever it is not below FLT_MAX. */
void hilbert_bound_geometry(DistanceBounds *bounds) {
    Datum argument = bounds->key->sk_argument;
    bool only_points = hilbert_only_points(bounds->column);
    double box[4], point[2];
    hc_kind kind = hilbert_geometry_box(bounds->column, argument, box, &(uint8){0});

    if (bounds->key->sk_strategy == BOX_DISTANCE) {
        bound_from_box(bounds, kind, box);
        return;
    }
    bool is_point = hilbert_serialized_point(argument, point);

    bounds->target.kind_rank[HC_EMPTY] = HC_RANK_NULL;
    if (kind == HC_EMPTY || hilbert_is_nowhere(bounds->column, argument))
        bounds->least = HC_RANK_NULL;
    if (kind != HC_ORDINARY)
        return;
    Survey survey = hilbert_serialized_survey(argument);
    if (!hilbert_find_true_extent(&survey, box))
        return;

    bound_from_shape(bounds, is_point ? (double[]){point[0], point[0], point[1], point[1]} : box);
    if (is_point || only_points)
        bounds->at_least = is_point && only_points ? point_at_least : place_at_least;
    if (is_point && only_points) {
        bounds->target.side_slack = 0;
        bounds->at_most = point_at_most;
        bounds->may_be_refused = !hilbert_has_column_srid(bounds->column, argument);
    }
    if (is_point)
        return;
    bounds->has_shape = !survey.curved;
    if (survey.curved && !only_points) {
        hilbert_allow_for_arcs(&bounds->target);
        /* That takes off a row's two sides, each of which may overhang at both ends. */
        bounds->target.slack += 4 * bounds->column->overhang;
    }
}

/* A ring that is not closed, as GeoJSON may bring in, is refused by some arguments and not others.
 */
DistanceErrors hilbert_geometry_distance_errors(const HilbertColumn *column,
                                                StrategyNumber strategy) {
    if (strategy == BOX_DISTANCE)
        return ERRORS_NONE;
    return hilbert_typmod_has_no_rings(column->typmod) ? hilbert_srid_errors(column, strategy)
                                                       : ERRORS_CATCHABLE;
}

bool hilbert_geometry_distance_fails(const HilbertColumn *column, ScanKey key, Datum value) {
    return key->sk_strategy == DISTANCE && hilbert_srids_differ(column, key, value);
}
