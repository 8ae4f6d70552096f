/*
 * PostGIS geometry in two dimensions. Entries are the float boxes that its operators compare, so
 * ordinary matches are exact. What the operators make of NaN and EMPTY depends on the version.
 *
 * PostGIS stops a box at FLT_MAX, and so does an exact entry for a single place. For anything else
 * out there PostGIS may measure a distance of 0, so the side goes on to infinity, and bounds none.
 */
#include "pg/types/geometry_distance.h"

#include <float.h>

#include "access/detoast.h"

#include "pg/types/conditions.h"
#include "pg/types/geometry_box.h"

/*
 * ST_QuantizeCoordinates and ST_AsMVTGeom move vertices and keep the stored box. Every search by
 * shape or distance allows for the greatest overhang of an ordinary row, so that is limited to a
 * share of the row's largest coordinate. Near a tile's origin that would be less than what snapping
 * to integers does, which is therefore allowed too.
 */
#define GREATEST_OVERHANG 0x1p-8
#define SNAPPING_OVERHANG 0.5
/* Too little to matter, but it tells hilbert_may_have_curves and
 * hilbert_may_have_empty_members of the row. */
#define LEAST_OVERHANG 0x1p-126

/* A box does not bound <-> if it leaves out a NaN vertex. One in Z or M is common and harmless. */
static inline bool has_nan_vertex(Datum value, uint8 flags, bool exact_entries) {
    if (!(flags & (SERIALIZED_Z | SERIALIZED_M)))
        return hilbert_serialized_has_nan(value);
    return exact_entries && hilbert_serialized_has_nan(value) &&
           (hilbert_serialized_survey(value).nans & NAN_IN_PLANE) != 0;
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
    hc_kind kind = hilbert_geometry_box(column, value, box, &flags);
    double farthest = farthest_side(box);

    if (kind == HC_EMPTY)
        return hilbert_kind_of_empty(column, value);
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
    hc_kind kind = hilbert_geometry_kind(column, value, search, box);
    double farthest = farthest_side(box);
    Survey survey;

    if (kind == HC_EMPTY)
        return hilbert_kind_of_empty(column, value);
    /* A box that is not stored has just been drawn round the one or two vertices. */
    if (search == BOX_FOUND && !(flags & SERIALIZED_BOX) && farthest < FLT_MAX)
        return kind;
    hc_survey_value(VARDATA_ANY(DatumGetPointer(value)), VARSIZE_ANY_EXHDR(DatumGetPointer(value)),
                    &survey);
    if (unlikely(survey.curved || survey.has_empty_part) && column->empty_members)
        *overhang = Max(*overhang, LEAST_OVERHANG);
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

/* Asks the operator itself about a dummy geometry: POINT(0 0), or POINT EMPTY. */
static bool holds_for_point(ScanKey key, bool empty) {
    DummyGeometry point = hilbert_dummy_geometry(key->sk_argument, !empty, (double[]){0, 0});

    return DatumGetBool(FunctionCall2(&key->sk_func, PointerGetDatum(&point), key->sk_argument));
}

/*
 * For an argument whose box has a NaN. To most operators a box that starts with one is empty.
 * Otherwise &&, ~ and @ pass over a comparison with a NaN, and the rest are false by it.
 */
static void narrow_by_nan_box(ScanKey key, const Conditions *conditions, bool is_containment,
                              hc_query *query) {
    double box[4];
    uint8 flags;

    if (hilbert_serialized_box(key->sk_argument, 2, box, &flags) != BOX_FOUND)
        return;
    /* ~= may come from ST_Equals, to which POINT(NaN NaN) equals EMPTY. */
    if (key->sk_strategy != RTSameStrategyNumber && !holds_for_point(key, true))
        exclude_kind(query, HC_EMPTY);
    if (isnan(box[X_LOW]) && !is_containment)
        exclude_kind(query, HC_ORDINARY);
    if (isnan(box[X_LOW]) && key->sk_strategy != RTContainedByStrategyNumber)
        return;

    bool passes_over = is_containment || key->sk_strategy == RTOverlapStrategyNumber;
    Conditions known = {0};

    for (const Condition *next = conditions->all; next < conditions->all + conditions->count;
         next++) {
        const double *axis = box + (next->other < Y_LOW ? X_LOW : Y_LOW);

        /* Of a box that is not stored, only the low side of such an axis is surely PostGIS's. */
        if (!isnan(axis[0]) && !isnan(axis[1]))
            known.all[known.count++] = *next;
        else if (!passes_over && isnan(box[next->other]) && isnan(axis[0]))
            exclude_kind(query, HC_ORDINARY);
    }
    hilbert_narrow_exactly(query, &known, box);
    reach_past_floats(query, 2);
}

static bool narrow_geometry(const HilbertColumn *column, ScanKey key, hc_query *query) {
    const Conditions *conditions = hilbert_box_conditions(key->sk_strategy);
    bool is_containment = key->sk_strategy == RTContainsStrategyNumber ||
                          key->sk_strategy == RTContainedByStrategyNumber;
    double box[4];

    if (conditions == NULL)
        hilbert_unknown_strategy(column, key);
    hc_kind kind = hilbert_geometry_box(column, key->sk_argument, box, &(uint8){0});
    if (kind == HC_ORDINARY) {
        hilbert_narrow_exactly(query, conditions, box);
        reach_past_floats(query, 2);
        if (!is_containment || !holds_for_point(key, true))
            exclude_kind(query, HC_EMPTY);
        return farthest_side(box) <= FLT_MAX;
    }
    if (kind == HC_IRREGULAR)
        narrow_by_nan_box(key, conditions, is_containment, query);
    if (kind == HC_EMPTY && !holds_for_point(key, false))
        exclude_kind(query, HC_ORDINARY);
    if (kind == HC_EMPTY && !holds_for_point(key, true))
        exclude_kind(query, HC_EMPTY);
    return kind == HC_EMPTY;
}

static const HilbertStrategy strategies[] = {BOX_STRATEGIES("~", "@"),
                                             {DISTANCE, "<->", InvalidOid, true},
                                             {BOX_DISTANCE, "<#>", InvalidOid, true},
                                             {0}};

const HilbertType hilbert_geometry_type = {
    .name = "geometry",
    .dims = 2,
    .storage = HC_AS_FLOATS,
    .features = HC_FEATURE_EXACT_ENTRIES | HC_FEATURE_CHECKED_VERTICES | HC_FEATURE_EMPTY_MEMBERS,
    .strategies = strategies,
    .unbounded_limit = FLT_MAX,
    .gist_family = "gist_geometry_ops_2d",
    .read = read_geometry,
    .read_checked = read_checked_geometry,
    .narrow = narrow_geometry,
    .bound_distance = hilbert_bound_geometry,
    .distance_errors = hilbert_geometry_distance_errors,
    .distance_fails = hilbert_geometry_distance_fails};

HILBERT_TYPE_FUNCTION(hilbert4d_geometry_type, hilbert_geometry_type)
