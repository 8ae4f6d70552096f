/*
 * Ranges and multiranges. An entry runs from the place of the lower bound to that of the upper, and
 * is infinite where there is none. A multirange is stored as the range around it.
 *
 * Between whole values there is room for more: a bound that is left out lies half a step inside.
 * Those ranges compare exactly as their entries do, and can be restored from them.
 */
#include "pg/types/range.h"

#include "catalog/pg_type.h"
#include "utils/lsyscache.h"
#include "utils/rangetypes.h"

#include "pg/types/axis.h"
#include "pg/types/network.h"

/* Doubles below this have room for halves. */
#define HALVES 0x1p52

/* The range around a value. */
typedef struct {
    Place low, high;
    int parts; /* 0 if it is empty */
} Span;

static Place place_bound(Oid element, const RangeBound *bound) {
    if (bound->infinite)
        return (Place){bound->lower ? -INFINITY : INFINITY, true};
    Place place = hilbert_place_of(element, bound->val);

    place.exact = hilbert_is_whole(element) && fabs(place.at) < HALVES;
    if (place.exact && !bound->inclusive)
        place.at += bound->lower ? 0.5 : -0.5;
    return place;
}

static Span read_span(const HilbertColumn *column, Datum value, bool is_multirange) {
    MemoryContext caller = hilbert_enter_scratch();
    RangeBound lower, upper, other;
    Span span = {0};

    if (is_multirange) {
        const MultirangeType *multirange = DatumGetMultirangeTypeP(value);

        span.parts = (int)multirange->rangeCount;
        if (span.parts > 0) {
            multirange_get_bounds(column->range, multirange, 0, &lower, &other);
            multirange_get_bounds(column->range, multirange, span.parts - 1, &other, &upper);
        }
    } else {
        bool is_empty;

        range_deserialize(column->range, DatumGetRangeTypeP(value), &lower, &upper, &is_empty);
        span.parts = !is_empty;
    }
    if (span.parts > 0) {
        span.low = place_bound(column->element, &lower);
        span.high = place_bound(column->element, &upper);
    }
    hilbert_leave_scratch(caller);
    return span;
}

PartPlaces hilbert_place_part(const HilbertColumn *column, const MultirangeType *multirange,
                              int number) {
    MemoryContext caller = hilbert_enter_scratch();
    RangeBound lower, upper;

    multirange_get_bounds(column->range, multirange, number, &lower, &upper);
    PartPlaces part = {place_bound(column->element, &lower), place_bound(column->element, &upper)};

    hilbert_leave_scratch(caller);
    return part;
}

static hc_kind read_range(const HilbertColumn *column, Datum value, double *box) {
    Span span = read_span(column, value, column->type_oid == ANYMULTIRANGEOID);

    box[0] = span.low.at;
    box[1] = span.high.at;
    return span.parts > 0 ? HC_ORDINARY : HC_EMPTY;
}

static bool restore_range(const HilbertColumn *column, const double *box, hc_kind kind,
                          Restored *value) {
    char *end = (char *)value + sizeof(RangeType);
    char flags = 0;

    for (int side = 0; side < 2; side++) {
        double bound = side == 0 ? floor(box[0]) : ceil(box[1]);

        if (isinf(bound)) {
            flags |= side == 0 ? RANGE_LB_INF : RANGE_UB_INF;
        } else if (fabs(box[side]) < HALVES) {
            flags |= bound != box[side] ? 0 : side == 0 ? RANGE_LB_INC : RANGE_UB_INC;
            end += hilbert_write_whole(column->element, (int64)bound, end);
        } else {
            return false;
        }
    }
    *end++ = flags;
    SET_VARSIZE(value, end - (char *)value);
    memcpy(VARDATA(value), &column->range->type_id, sizeof(Oid));
    return true;
}

static Span span_of_element(const HilbertColumn *column, Datum value) {
    MemoryContext caller = hilbert_enter_scratch();
    Place place = place_bound(column->element, &(RangeBound){value, false, true});

    hilbert_leave_scratch(caller);
    return (Span){place, place, 1};
}

/* Everything contains an empty range, and only an empty one equals it or lies in it. */
static bool narrow_by_empty(StrategyNumber strategy, hc_query *query) {
    if (strategy == RANGESTRAT_CONTAINED_BY || strategy == RANGESTRAT_EQ)
        exclude_kind(query, HC_ORDINARY);
    else if (strategy != RANGESTRAT_CONTAINS)
        query->kinds = 0;
    return true;
}

/* A range with steps of its own may be adjacent to one at any distance. */
double hilbert_adjacent_gap(const HilbertColumn *column) {
    bool has_own_steps = column->range->rng_canonical_finfo.fn_oid >= FirstNormalObjectId;

    return has_own_steps ? INFINITY : hilbert_is_whole(column->element) ? 1 : 0;
}

/* Adjacent ranges share no value, so they share a place only if it is not exact. */
AdjacentEnds hilbert_adjacent_ends(const HilbertColumn *column, ScanKey key) {
    Oid argument_type = OidIsValid(key->sk_subtype) ? key->sk_subtype : column->type_oid;
    Span span = read_span(column, key->sk_argument, argument_type == ANYMULTIRANGEOID);
    double low = span.low.at, high = span.high.at;
    double gap = hilbert_adjacent_gap(column);
    AdjacentEnds ends = {{NAN, NAN}, {NAN, NAN}};

    if (span.parts > 0 && isfinite(low))
        ends.highs = (Stretch){low - gap, span.low.exact ? nextafter(low, -INFINITY) : low};
    if (span.parts > 0 && isfinite(high))
        ends.lows = (Stretch){span.high.exact ? nextafter(high, INFINITY) : high, high + gap};
    return ends;
}

/* -|- calls the type's canonical function. */
static bool operator_may_fail(const HilbertColumn *column, ScanKey key) {
    return key->sk_strategy == RANGESTRAT_ADJACENT && isinf(hilbert_adjacent_gap(column));
}

static bool narrow_range(const HilbertColumn *column, ScanKey key, hc_query *query) {
    StrategyNumber strategy = key->sk_strategy;
    Oid argument_type = OidIsValid(key->sk_subtype) ? key->sk_subtype : column->type_oid;
    Span span = strategy == RANGESTRAT_CONTAINS_ELEM
                    ? span_of_element(column, key->sk_argument)
                    : read_span(column, key->sk_argument, argument_type == ANYMULTIRANGEOID);
    double low = span.low.at, high = span.high.at;
    bool whole_entry = column->type_oid == ANYRANGEOID;
    bool whole_argument = span.parts == 1;

    if (span.parts == 0)
        return narrow_by_empty(strategy, query);
    if (strategy != RANGESTRAT_CONTAINED_BY)
        exclude_kind(query, HC_EMPTY);
    switch (strategy) {
    case RANGESTRAT_BEFORE:
        (span.low.exact ? below : at_most)(query, 1, low);
        return span.low.exact;
    case RANGESTRAT_AFTER:
        (span.high.exact ? above : at_least)(query, 0, high);
        return span.high.exact;
    case RANGESTRAT_OVERLEFT:
        at_most(query, 1, high);
        return span.high.exact;
    case RANGESTRAT_OVERRIGHT:
        at_least(query, 0, low);
        return span.low.exact;
    case RANGESTRAT_ADJACENT:
        axis_overlaps(query, 0, low - hilbert_adjacent_gap(column),
                      high + hilbert_adjacent_gap(column));
        return false;
    case RANGESTRAT_OVERLAPS:
        axis_overlaps(query, 0, low, high);
        break;
    case RANGESTRAT_CONTAINS:
    case RANGESTRAT_CONTAINS_ELEM:
        axis_contains(query, 0, low, high);
        whole_argument = true;
        break;
    case RANGESTRAT_CONTAINED_BY:
        axis_is_within(query, 0, low, high);
        whole_entry = true;
        break;
    case RANGESTRAT_EQ:
        axis_equals(query, 0, low, high);
        break;
    default:
        hilbert_unknown_strategy(column, key);
    }
    return whole_entry && whole_argument && span.low.exact && span.high.exact;
}

/* Bounds have places only in their type's usual order. */
static bool bind_range(HilbertColumn *column, Oid value_type) {
    bool is_multirange = column->type_oid == ANYMULTIRANGEOID;

    if (OidIsValid(value_type)) {
        column->range = lookup_type_cache(
            is_multirange ? get_multirange_range(value_type) : value_type, TYPECACHE_RANGE_INFO);

        Oid element = getBaseType(column->range->rngelemtype->type_id);
        bool in_usual_order = column->range->rng_cmp_proc_finfo.fn_oid ==
                              lookup_type_cache(element, TYPECACHE_CMP_PROC)->cmp_proc;

        column->element = in_usual_order && hilbert_has_places(element) ? element : InvalidOid;
        column->element_feature =
            hilbert_is_network(column->element) ? HC_FEATURE_NETWORK_BOUNDS : 0;
        column->restorable = !is_multirange && hilbert_is_whole(column->element);
    }
    return is_multirange || column->type_oid == ANYRANGEOID;
}

static const HilbertStrategy strategies[] = {{RANGESTRAT_BEFORE, "<<"},
                                             {RANGESTRAT_OVERLEFT, "&<"},
                                             {RANGESTRAT_OVERLAPS, "&&"},
                                             {RANGESTRAT_OVERRIGHT, "&>"},
                                             {RANGESTRAT_AFTER, ">>"},
                                             {RANGESTRAT_ADJACENT, "-|-"},
                                             {RANGESTRAT_CONTAINS, "@>"},
                                             {RANGESTRAT_CONTAINED_BY, "<@"},
                                             {RANGESTRAT_CONTAINS_ELEM, "@>"},
                                             {RANGESTRAT_EQ, "="},
                                             {0}};

static const HilbertType range_type = {.name = "range",
                                       .dims = 1,
                                       .linear = true,
                                       .strategies = strategies,
                                       .bind = bind_range,
                                       .read = read_range,
                                       .narrow = narrow_range,
                                       .operator_may_fail = operator_may_fail,
                                       .restore = restore_range};

HILBERT_TYPE_FUNCTION(hilbert4d_range_type, range_type)
