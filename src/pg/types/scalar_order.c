/*
 * A row ranks by its place, negated in a descending order, and no cover's side on that axis can
 * come later. Infinities and NaN share the farthest places, and NULL lies beyond them.
 */
#include "pg/types/scalar_order.h"

#include <float.h>

#include "catalog/pg_type.h"

#include "pg/types/scalar_axis.h"

static bool is_float(Oid type) {
    return type == FLOAT4OID || type == FLOAT8OID;
}

/* Text lies at its hash, and an enum at its OID. */
bool hilbert_has_ordered_axis(const HilbertColumn *column) {
    Oid type = column->type_oid;

    return hilbert_has_places(type) && type != INETOID && type != CIDROID;
}

/* Unequal numbers of few digits have unequal doubles. */
static bool has_few_digits(int32 typmod) {
    int precision = (typmod - VARHDRSZ) >> 16, scale = (typmod - VARHDRSZ) & 0x7FF;

    return typmod >= VARHDRSZ && precision <= DBL_DIG && scale <= DBL_DIG;
}

bool hilbert_ranks_exactly(const HilbertColumn *column) {
    Oid type = column->type_oid;

    return hilbert_is_whole(type) || is_float(type) ||
           (type == NUMERICOID && has_few_digits(column->typmod));
}

static hc_rank rank_of_null(const DistanceForm *form) {
    return form->nulls_first ? hc_rank_of(-HC_NULL_PLACE) : HC_RANK_NULL;
}

static hc_rank nulls_or_lowest(const DistanceBounds *bounds, const double *box) {
    return box[1] == HC_NULL_PLACE ? bounds->target.kind_rank[HC_NULL] : hc_rank_of(box[0]);
}

void hilbert_bound_scalar_order(const HilbertColumn *column, const DistanceForm *form,
                                DistanceBounds *bounds) {
    hilbert_bound_nothing(column, NULL, bounds);
    bounds->target.kind_rank[HC_NULL] = rank_of_null(form);
    bounds->is_loose = form->nulls_first == (form->kind == ASCENDING);
    if (form->kind == ASCENDING && form->nulls_first) {
        bounds->at_least = nulls_or_lowest;
    } else {
        bounds->target.metric = form->kind == ASCENDING ? HC_COORDINATE : HC_NEGATED_COORDINATE;
        bounds->target.slack = 0;
    }
}

/* How a value lies among those that share its place. It is 0 where it has the place to itself. */
static uint64 rest_of(Oid type, Datum value, bool descends) {
    if (!hilbert_is_whole(type) && !is_float(type))
        return 0;
    Place place = hilbert_place_of(type, value);

    if (place.exact)
        return 0;
    uint64 rest = type == FLOAT4OID ? hc_rank_of(DatumGetFloat4(value))
                  : type == FLOAT8OID
                      ? hc_rank_of(DatumGetFloat8(value))
                      : (uint64)(hilbert_whole_value(type, value) - (int64)place.at);

    return descends ? ~rest : rest;
}

Distance hilbert_rank_scalar(const HilbertColumn *column, const DistanceForm *form,
                             NullableDatum value) {
    bool descends = form->kind == DESCENDING;
    double box[HC_MAX_COORDINATES];

    if (value.isnull)
        return (Distance){rank_of_null(form)};
    column->type->read(column, value.value, box);
    return (Distance){hc_rank_of(descends ? -box[0] : box[0]),
                      rest_of(column->type_oid, value.value, descends)};
}
