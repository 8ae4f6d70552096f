/*
 * PostGIS geometry in two dimensions. Entries are the float boxes that its operators compare, so
 * ordinary matches are exact. What the operators make of NaN and EMPTY depends on the version.
 *
 * PostGIS stops a box at FLT_MAX, and so does a telling entry for a single place. For anything else
 * out there PostGIS may measure a distance of 0, so the side goes on to infinity, and bounds none.
 */
#include "pg/types/conditions.h"

#include <float.h>

#include "access/detoast.h"

#include "pg/postgis/serialized.h"

enum { DISTANCE = 13, BOX_DISTANCE = 14 };

/* More than the error of a distance, relative to the sides of the two boxes. */
#define SIDE_ERROR 1e-6
/* The same for <#>, which may be worked out in floats. */
#define BOX_DISTANCE_ERROR 1e-6

#define NAN_IN_PLANE 3

/*
 * ST_QuantizeCoordinates and ST_AsMVTGeom move vertices and keep the stored box. Every search by
 * shape or distance allows for the greatest overhang of an ordinary row, so that is limited to a
 * share of the row's largest coordinate. Near a tile's origin that would be less than what snapping
 * to integers does, which is therefore allowed too.
 */
#define GREATEST_OVERHANG 0x1p-8
#define SNAPPING_OVERHANG 0.5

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

static inline hc_kind kind_of_box(const HilbertColumn *column, Datum value, BoxSearch search,
                                  double *box) {
    if ((search == BOX_FOUND || (search == BOX_UNKNOWN && ask_postgis(column, value, box))) &&
        box[X_LOW] <= box[X_HIGH] && box[Y_LOW] <= box[Y_HIGH])
        return HC_ORDINARY;
    memset(box, 0, 4 * sizeof *box);
    return search == BOX_EMPTY ? HC_EMPTY : HC_IRREGULAR;
}

/* The box that the operators compare, unless it is not ordinary. */
static inline hc_kind find_box(const HilbertColumn *column, Datum value, double *box,
                               uint8 *flags) {
    return kind_of_box(column, value, hilbert_serialized_box(value, 2, box, flags), box);
}

/* A box does not bound <-> if it leaves out a NaN vertex. One in Z or M is common and harmless. */
static inline bool has_nan_vertex(Datum value, uint8 flags, bool exact_entries) {
    if (!(flags & (SERIALIZED_Z | SERIALIZED_M)))
        return hilbert_serialized_has_nan(value);
    return exact_entries && hilbert_serialized_has_nan(value) &&
           (hilbert_serialized_survey(value).nans & NAN_IN_PLANE) != 0;
}

static inline double clamp(double value, double low, double high) {
    return Min(Max(value, low), high);
}

static inline double farthest_side(const double *box) {
    return Max(-Min(box[X_LOW], box[Y_LOW]), Max(box[X_HIGH], box[Y_HIGH]));
}

static inline hc_kind irregular(double *box) {
    memset(box, 0, 4 * sizeof *box);
    return HC_IRREGULAR;
}

static void open_farthest_sides(double *box) {
    for (int c = 0; c < 4; c += 2) {
        box[c] = box[c] == -FLT_MAX ? -INFINITY : box[c];
        box[c + 1] = box[c + 1] == FLT_MAX ? INFINITY : box[c + 1];
    }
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
                  hilbert_serialized_has_stray_hole(value, box))))
        return irregular(box);
    if (unlikely(farthest == FLT_MAX) && !hilbert_serialized_survey(value).one_place)
        open_farthest_sides(box);
    return kind;
}

static inline bool holds(const double *box, const double *extent) {
    return box[X_LOW] <= extent[X_LOW] && extent[X_HIGH] <= box[X_HIGH] &&
           box[Y_LOW] <= extent[Y_LOW] && extent[Y_HIGH] <= box[Y_HIGH];
}

/*
 * For a row whose vertices its box does not hold. Returns false if it is to be irregular. The
 * overhang is rounded up to the next power of two, which also makes up for the subtraction's error.
 */
static bool measure_overhang(const Survey *survey, const double *box, double *overhang) {
    bool on_integers = true;
    double most = 0;
    int exponent;

    for (int c = 0; c < 4; c++) {
        double side = clamp(survey->extent[c], -FLT_MAX, FLT_MAX);
        double beyond = c == X_LOW || c == Y_LOW ? box[c] - side : side - box[c];

        /* Only a stray hole reaches farther than the shells. */
        if (beyond > 0 && survey->extent[c] != survey->without_holes[c])
            return false;
        most = Max(most, beyond);
        on_integers &= side == floor(side);
    }
    if (most == 0)
        return true;
    if (farthest_side(box) >= FLT_MAX ||
        most > Max(farthest_side(box) * GREATEST_OVERHANG, on_integers ? SNAPPING_OVERHANG : 0))
        return false;
    frexp(most, &exponent);
    *overhang = Max(*overhang, ldexp(1, exponent));
    return true;
}

/* The value is not toasted. */
static hc_kind check_vertices(const HilbertColumn *column, Datum value, double *box,
                              double *overhang) {
    uint8 flags;
    BoxSearch search = hilbert_serialized_box(value, 2, box, &flags);
    hc_kind kind = kind_of_box(column, value, search, box);
    double farthest = farthest_side(box);
    Survey survey;

    /* A box that is not stored has just been drawn round the one or two vertices. */
    if (search == BOX_FOUND && !(flags & SERIALIZED_BOX) && farthest < FLT_MAX)
        return kind;
    hc_survey_value(VARDATA_ANY(DatumGetPointer(value)), VARSIZE_ANY_EXHDR(DatumGetPointer(value)),
                    &survey);
    if (unlikely((survey.nans & NAN_IN_PLANE) != 0 || farthest > FLT_MAX))
        return irregular(box);
    if (kind == HC_ORDINARY && !holds(box, survey.extent) &&
        !measure_overhang(&survey, box, overhang))
        return irregular(box);
    if (unlikely(farthest == FLT_MAX) && !survey.one_place)
        open_farthest_sides(box);
    return kind;
}

static hc_kind read_checked_geometry(const HilbertColumn *column, Datum value, double *box,
                                     double *overhang) {
    if (hilbert_serialized_plain_point(value, box))
        return HC_ORDINARY;
    struct varlena *stored = (struct varlena *)DatumGetPointer(value);
    bool is_toasted = VARATT_IS_EXTERNAL(stored) || VARATT_IS_COMPRESSED(stored);
    struct varlena *plain = is_toasted ? detoast_attr(stored) : stored;
    hc_kind kind = check_vertices(column, PointerGetDatum(plain), box, overhang);

    if (is_toasted)
        pfree(plain);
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

/* Widens the argument's box to its vertices. Returns false if no box bounds its distances. */
static bool find_true_extent(const Survey *survey, double *box) {
    for (int c = 0; c < 4; c += 2) {
        box[c] = Min(box[c], survey->extent[c]);
        box[c + 1] = Max(box[c + 1], survey->extent[c + 1]);
    }
    return (survey->nans & NAN_IN_PLANE) == 0 && farthest_side(box) < FLT_MAX;
}

/* <-> is NULL from EMPTY, and wherever it is not below FLT_MAX. */
static void bound_geometry(DistanceBounds *bounds) {
    Datum argument = bounds->key->sk_argument;
    bool only_points = hilbert_only_points(bounds->column);
    double box[4], point[2];
    hc_kind kind = find_box(bounds->column, argument, box, &(uint8){0});

    if (bounds->key->sk_strategy == BOX_DISTANCE) {
        bound_from_box(bounds, kind, box);
        return;
    }
    bool is_point = hilbert_serialized_point(argument, point);

    bounds->target.kind_rank[HC_EMPTY] = HC_RANK_NULL;
    if (kind == HC_EMPTY || (is_point && isnan(point[0]) && isnan(point[1])) ||
        (is_point && only_points && !(isfinite(point[0]) && isfinite(point[1]))))
        bounds->least = HC_RANK_NULL;
    if (kind != HC_ORDINARY)
        return;
    Survey survey = hilbert_serialized_survey(argument);
    if (!find_true_extent(&survey, box))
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
    bounds->has_shape = !survey.curved;
    if (survey.curved && !only_points) {
        hilbert_allow_for_arcs(&bounds->target);
        /* That takes off a row's two sides, each of which may overhang at both ends. */
        bounds->target.slack += 4 * bounds->column->overhang;
    }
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
                                          .features = HC_FEATURE_EXACT_ENTRIES |
                                                      HC_FEATURE_CHECKED_VERTICES,
                                          .strategies = strategies,
                                          .unbounded_limit = FLT_MAX,
                                          .gist_family = "gist_geometry_ops_2d",
                                          .read = read_geometry,
                                          .read_checked = read_checked_geometry,
                                          .narrow = narrow_geometry,
                                          .bound_distance = bound_geometry,
                                          .distance_errors = distance_errors,
                                          .distance_fails = distance_fails};

HILBERT_TYPE_FUNCTION(hilbert4d_geometry_type, geometry_type)
