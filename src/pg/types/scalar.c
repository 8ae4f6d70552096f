/*
 * Numbers, booleans, enums, dates, times and intervals.
 *
 * The low side of an entry is the value's place. The high side lies a few doubles above it, by as
 * much as the place leaves untold, so that bigint and timestamps lose nothing. An enum is placed by
 * its OID, since its order may be renumbered.
 */
#include "pg/types/calendar.h"

#include "catalog/pg_type.h"
#include "utils/date.h"
#include "utils/float.h"
#include "utils/lsyscache.h"
#include "utils/multirangetypes.h"
#include "utils/rangetypes.h"

#include "pg/types/comparison.h"
#include "pg/types/distance.h"

/* What is untold of a float at the farthest place. */
enum { FLOAT_UNKNOWN, FLOAT_INFINITE, FLOAT_NAN };

static double steps_above(double place, uint64 steps) {
    return steps == 0 ? place : hc_rank_distance(hc_rank_of(place) + steps);
}

static uint64 untold_of_float(double value) {
    double nan = get_float8_nan();

    return isinf(value)                                                          ? FLOAT_INFINITE
           : memcmp((const char *)&value, (const char *)&nan, sizeof value) == 0 ? FLOAT_NAN
                                                                                 : FLOAT_UNKNOWN;
}

static Place place_of(Oid type, Datum value) {
    if (type != NUMERICOID)
        return hilbert_place_of(type, value);
    MemoryContext caller = hilbert_enter_scratch();
    Place place = hilbert_place_of(type, value);

    hilbert_leave_scratch(caller);
    return place;
}

static hc_kind read_scalar(const HilbertColumn *column, Datum value, double *box) {
    Oid type = column->type_oid;
    Place place = place_of(type, value);
    uint64 untold = 0;

    if (!place.exact && hilbert_is_whole(type))
        untold = hilbert_whole_value(type, value) - (int64)place.at;
    else if (!place.exact && (type == FLOAT4OID || type == FLOAT8OID))
        untold = untold_of_float(type == FLOAT4OID ? DatumGetFloat4(value) : DatumGetFloat8(value));
    box[0] = place.at;
    box[1] = steps_above(place.at, untold);
    return HC_ORDINARY;
}

static bool restore_scalar(const HilbertColumn *column, const double *box, hc_kind kind,
                           Restored *value) {
    uint64 untold = hc_rank_of(box[1]) - hc_rank_of(box[0]);
    double number = box[0];

    if (hilbert_is_whole(column->type_oid)) {
        if (!(number >= -0x1p63 && number < 0x1p63))
            return false;
        hilbert_write_whole(column->type_oid, (int64)((uint64)(int64)number + untold), value);
        return true;
    }
    if (fabs(number) == FARTHEST_PLACE) {
        if (untold == FLOAT_UNKNOWN)
            return false;
        number = untold == FLOAT_NAN ? get_float8_nan() : number * INFINITY;
    }
    value->words[0] = number;
    if (column->type_oid == FLOAT4OID)
        memcpy(value, &(float){(float)number}, sizeof(float));
    return true;
}

static bool narrow_by_bound(const HilbertColumn *column, const RangeBound *bound, hc_query *query) {
    ScanKeyData comparison = {
        .sk_strategy =
            bound->lower
                ? (bound->inclusive ? BTGreaterEqualStrategyNumber : BTGreaterStrategyNumber)
                : (bound->inclusive ? BTLessEqualStrategyNumber : BTLessStrategyNumber),
        .sk_argument = bound->val};

    return bound->infinite ||
           narrow_by_place(column, &comparison, place_of(column->type_oid, bound->val), 0, query);
}

/* By the two outer bounds. */
static bool narrow_by_range(const HilbertColumn *column, ScanKey key, hc_query *query) {
    bool is_multirange = type_is_multirange(key->sk_subtype);
    TypeCacheEntry *range =
        lookup_type_cache(is_multirange ? get_multirange_range(key->sk_subtype) : key->sk_subtype,
                          TYPECACHE_RANGE_INFO);
    RangeBound lower, upper, other;
    bool is_empty;

    if (is_multirange) {
        const MultirangeType *parts = DatumGetMultirangeTypeP(key->sk_argument);

        is_empty = MultirangeIsEmpty(parts);
        if (!is_empty) {
            multirange_get_bounds(range, parts, 0, &lower, &other);
            multirange_get_bounds(range, parts, parts->rangeCount - 1, &other, &upper);
        }
    } else {
        range_deserialize(range, DatumGetRangeTypeP(key->sk_argument), &lower, &upper, &is_empty);
    }
    if (is_empty) {
        query->kinds = 0;
        return false;
    }
    bool is_exact = narrow_by_bound(column, &lower, query);

    return narrow_by_bound(column, &upper, query) && is_exact && !is_multirange;
}

static bool narrow_scalar(const HilbertColumn *column, ScanKey key, hc_query *query) {
    Oid type = column->type_oid;
    Oid argument_type = OidIsValid(key->sk_subtype) ? key->sk_subtype : type;
    double slack = 0;

    if (key->sk_strategy == SCALAR_IN_RANGE)
        return narrow_by_range(column, key, query);
    if (type == ANYENUMOID && key->sk_strategy != BTEqualStrategyNumber)
        return false;
    Place place = argument_type != type && hilbert_is_temporal(type)
                      ? hilbert_calendar_place(type, argument_type, key->sk_argument, &slack)
                      : place_of(argument_type, key->sk_argument);

    return narrow_by_place(column, key, place, slack, query);
}

static DistanceErrors distance_errors(const HilbertColumn *column, StrategyNumber strategy) {
    Oid type = column->type_oid;

    return type == INTERVALOID                                                ? ERRORS_CATCHABLE
           : type == OIDOID || (hilbert_is_temporal(type) && type != DATEOID) ? ERRORS_NONE
                                                                              : ERRORS_FORESEEN;
}

/* A distance is of the type itself, and may overflow. No date is at a distance from infinity. */
static bool distance_fails(const HilbertColumn *column, ScanKey key, Datum value) {
    Datum other = key->sk_argument;

    switch (column->type_oid) {
    case INT2OID:
    case INT4OID:
    case INT8OID: {
        __int128 gap = (__int128)hilbert_whole_value(column->type_oid, value) -
                       hilbert_whole_value(column->type_oid, other);

        return Max(gap, -gap) >> (8 * column->length - 1) != 0;
    }
    case FLOAT4OID:
        return isinf(DatumGetFloat4(value) - DatumGetFloat4(other)) &&
               !isinf(DatumGetFloat4(value)) && !isinf(DatumGetFloat4(other));
    case FLOAT8OID:
        return difference_overflows(DatumGetFloat8(value), DatumGetFloat8(other));
    case DATEOID:
        return DATE_NOT_FINITE(DatumGetDateADT(value)) || DATE_NOT_FINITE(DatumGetDateADT(other));
    default:
        return false;
    }
}

static hc_rank scalar_at_least(const DistanceBounds *bounds, const double *box) {
    Restored room;
    Datum value;

    return box[0] == box[1] && hilbert_restore(bounds->column, box, HC_ORDINARY, &room, &value) &&
                   !distance_fails(bounds->column, bounds->key, value)
               ? hilbert_distance_to(bounds, value)
               : 0;
}

static void bound_scalar(DistanceBounds *bounds) {
    Oid type = bounds->column->type_oid;

    read_scalar(bounds->column, bounds->key->sk_argument, bounds->target.box);
    bounds->target.metric = HC_TAXICAB;
    bounds->target.factor = 1 - 4 * (type == FLOAT4OID ? FLT_EPSILON : DBL_EPSILON);
    bounds->target.slack = type == INTERVALOID ? 4 * DBL_EPSILON * fabs(bounds->target.box[0]) : 0;
    bounds->at_least = scalar_at_least;
}

static Distance rank_scalar(const HilbertColumn *column, Datum distance) {
    Oid type = column->type_oid == DATEOID ? INT4OID : column->type_oid;

    if (type == FLOAT4OID || type == FLOAT8OID)
        return (Distance){
            hc_rank_of(type == FLOAT4OID ? DatumGetFloat4(distance) : DatumGetFloat8(distance))};
    __int128 whole = hilbert_is_temporal(type) ? hilbert_microseconds(distance)
                                               : hilbert_whole_value(type, distance);
    double below = (double)whole;

    below = (__int128)below > whole ? nextafter(below, -INFINITY) : below;
    return (Distance){hc_rank_of(below), (uint64)(whole - (__int128)below)};
}

static bool bind_scalar(HilbertColumn *column, Oid value_type) {
    Oid type = column->type_oid;

    column->element = type;
    column->restorable = hilbert_is_whole(type) || type == FLOAT4OID || type == FLOAT8OID;
    column->identifies = hilbert_is_whole(type) && !hilbert_is_temporal(type);
    return column->restorable || type == NUMERICOID || type == INTERVALOID;
}

static const HilbertStrategy strategies[] = {
    COMPARISON_STRATEGIES, {SCALAR_DISTANCE, "<->", InvalidOid, true}, {0}};

static const HilbertType scalar_type = {.name = "scalar",
                                        .dims = 1,
                                        .linear = true,
                                        .strategies = strategies,
                                        .bind = bind_scalar,
                                        .read = read_scalar,
                                        .narrow = narrow_scalar,
                                        .bound_distance = bound_scalar,
                                        .distance_errors = distance_errors,
                                        .distance_fails = distance_fails,
                                        .rank = rank_scalar,
                                        .restore = restore_scalar};

HILBERT_TYPE_FUNCTION(hilbert4d_scalar_type, scalar_type)
