/* PostGIS geometry in X, Y, Z and M. */
#include "pg/postgis/gidx.h"

#include <float.h>
#include <math.h>

#include "access/stratnum.h"

#include "pg/postgis/serialized.h"
#include "pg/types/geometry_box.h"

enum { DISTANCE = 13, CLOSEST_APPROACH = 20 };
enum { M_LOW = 6, M_HIGH };

/* ST_QuantizeCoordinates keeps a row's box, and moves its M towards zero by less than this. */
#define QUANTIZING_OVERHANG 1

/* Boxes are rounded outwards, so an axis with no length is exactly where its rows are. Leaving
 * out Z or M makes no distance between points greater. */
static hc_rank place_at_least(const DistanceBounds *bounds, const double *box) {
    if (box[X_LOW] != box[X_HIGH] || box[Y_LOW] != box[Y_HIGH])
        return 0;
    DummyGeometry row =
        hilbert_dummy_geometry(bounds->key->sk_argument, 1, (double[]){box[X_LOW], box[Y_LOW]});
    Size ordinates = 2;

    for (int c = 4; c < 8; c += 2) {
        if (box[c] == box[c + 1]) {
            row.flags |= c == 4 ? SERIALIZED_Z : SERIALIZED_M;
            row.coordinates[ordinates++] = box[c];
        }
    }
    SET_VARSIZE(&row, offsetof(DummyGeometry, coordinates) + ordinates * sizeof(double));
    return hilbert_distance_to(bounds, PointerGetDatum(&row));
}

/* The stored box may miss some vertices. Returns false if no box bounds their distances. */
static bool widen_to_vertices(Datum argument, const Survey *survey, double *box) {
    uint8 flags;

    hilbert_serialized_box(argument, 2, (double[4]){0}, &flags);
    const bool has_axis[] = {true, true, flags & SERIALIZED_Z, flags & SERIALIZED_M};
    const double *extent = survey->extent;

    for (int c = 0; c < 8; c += 2) {
        if (!has_axis[c / 2])
            continue;
        if (Max(-extent[0], extent[1]) > GIDX_LARGEST_DISTANCE)
            return false;
        box[c] = Min(box[c], extent[0]);
        box[c + 1] = Max(box[c + 1], extent[1]);
        extent += 2;
    }
    return true;
}

static bool overhangs(Datum value, const double *box) {
    double widened[8];
    uint8 flags;

    hilbert_serialized_box(value, 2, widened, &flags);
    if (!(flags & SERIALIZED_BOX))
        return false;
    Survey survey = hilbert_serialized_survey(value);

    memcpy(widened, box, sizeof widened);
    bool is_held = (survey.nans & NAN_IN_PLANE) == 0 && widen_to_vertices(value, &survey, widened);

    for (int c = 0; c < 8; c++)
        is_held &= widened[c] == box[c];
    return !is_held;
}

/* |=| is NULL for trajectories that never exist at the same time. `box` holds the argument. */
static void bound_by_time(DistanceBounds *bounds, const double *box) {
    bounds->has_time = true;
    bounds->time[0] = box[M_LOW] - (box[M_LOW] <= 0 ? QUANTIZING_OVERHANG : 0);
    bounds->time[1] = box[M_HIGH] + (box[M_HIGH] >= 0 ? QUANTIZING_OVERHANG : 0);
}

static void bound_geometry_nd(DistanceBounds *bounds) {
    hc_target *target = &bounds->target;
    /* To |=|, M is time and no part of the distance. */
    int coordinates = bounds->key->sk_strategy == CLOSEST_APPROACH ? 6 : 8;
    double box[8];

    if (hilbert_read_gidx_argument(bounds, box) != HC_ORDINARY)
        return;
    Survey survey = hilbert_serialized_survey(bounds->key->sk_argument);
    if (!widen_to_vertices(bounds->key->sk_argument, &survey, box))
        return;
    if (bounds->key->sk_strategy == CLOSEST_APPROACH && survey.nans == 0 && box[M_HIGH] < FLT_MAX)
        bound_by_time(bounds, box);
    memcpy(target->box, box, coordinates * sizeof *box);
    target->most = GIDX_LARGEST_DISTANCE;
    target->side_slack = DBL_MIN;
    if (survey.curved)
        hilbert_allow_for_arcs(target);
    if (bounds->key->sk_strategy == DISTANCE &&
        hilbert_serialized_point(bounds->key->sk_argument, (double[2]){0}))
        bounds->at_least = place_at_least;
    target->factor = 1 - DISTANCE_ERROR;
    target->slack = FLT_MIN;
    for (int c = 0; c < coordinates; c++)
        target->slack += fabs(box[c]) < FLT_MAX ? DISTANCE_ERROR * fabs(box[c]) : 0;
}

/* |=| refuses whatever is no trajectory. */
static DistanceErrors distance_errors(const HilbertColumn *column, StrategyNumber strategy) {
    return strategy == DISTANCE ? ERRORS_NONE : ERRORS_UNKNOWN;
}

static const HilbertStrategy strategies[] = {{RTOverlapStrategyNumber, "&&&"},
                                             {RTSameStrategyNumber, "~~="},
                                             {RTContainsStrategyNumber, "~~"},
                                             {RTContainedByStrategyNumber, "@@"},
                                             {DISTANCE, "<<->>", InvalidOid, true},
                                             {CLOSEST_APPROACH, "|=|", InvalidOid, true},
                                             {0}};

static const HilbertType geometry_nd_type = {.name = "geometry",
                                             .dims = 4,
                                             .storage = HC_AS_FLOATS,
                                             .features = HC_FEATURE_EXACT_ENTRIES |
                                                         HC_FEATURE_EMPTY_MEMBERS,
                                             .strategies = strategies,
                                             .unbounded_limit = GIDX_LARGEST_DISTANCE,
                                             .gist_family = "gist_geometry_ops_nd",
                                             .read = hilbert_read_gidx,
                                             .overhangs = overhangs,
                                             .narrow = hilbert_narrow_gidx,
                                             .bound_distance = bound_geometry_nd,
                                             .distance_errors = distance_errors};

HILBERT_TYPE_FUNCTION(hilbert4d_geometry_nd_type, geometry_nd_type)
