/* <-> between two scalars of one type. The results and the errors are those of btree_gist's. */
#include "pg/compat.h"

#include <math.h>

#include "utils/fmgrprotos.h"
#include "utils/timestamp.h"

#define GAP(name, subtract, absolute)                                                              \
    PG_FUNCTION_INFO_V1(hilbert4d_##name##_gap);                                                   \
    Datum hilbert4d_##name##_gap(PG_FUNCTION_ARGS) {                                               \
        return DirectFunctionCall1(                                                                \
            absolute, DirectFunctionCall2(subtract, PG_GETARG_DATUM(0), PG_GETARG_DATUM(1)));      \
    }

static Datum interval_absolute(PG_FUNCTION_ARGS) {
    static const Interval zero;
    Datum value = PG_GETARG_DATUM(0);

    return DatumGetBool(DirectFunctionCall2(interval_lt, value, PointerGetDatum(&zero)))
               ? DirectFunctionCall1(interval_um, value)
               : value;
}

/* From an infinite time it is the longest interval. timestamp_mi fails on the widest spans. */
static Datum subtract_times(PG_FUNCTION_ARGS) {
    Timestamp later = Max(PG_GETARG_TIMESTAMP(0), PG_GETARG_TIMESTAMP(1));
    Timestamp earlier = Min(PG_GETARG_TIMESTAMP(0), PG_GETARG_TIMESTAMP(1));
    uint64 span = (uint64)later - (uint64)earlier;
    Interval *gap = palloc(sizeof *gap);

    if (TIMESTAMP_NOT_FINITE(later) || TIMESTAMP_NOT_FINITE(earlier))
        *gap = (Interval){.time = PG_INT64_MAX, .day = PG_INT32_MAX, .month = PG_INT32_MAX};
    else
        *gap =
            (Interval){.time = (int64)(span % USECS_PER_DAY), .day = (int32)(span / USECS_PER_DAY)};
    PG_RETURN_INTERVAL_P(gap);
}

GAP(int2, int2mi, int2abs)
GAP(int4, int4mi, int4abs)
GAP(int8, int8mi, int8abs)
GAP(float4, float4mi, float4abs)
GAP(float8, float8mi, float8abs)
GAP(date, date_mi, int4abs)
GAP(time, time_mi_time, interval_absolute)
GAP(timestamp, subtract_times, interval_absolute)
GAP(timestamptz, subtract_times, interval_absolute)
GAP(interval, interval_mi, interval_absolute)

PG_FUNCTION_INFO_V1(hilbert4d_oid_gap);
Datum hilbert4d_oid_gap(PG_FUNCTION_ARGS) {
    Oid a = PG_GETARG_OID(0);
    Oid b = PG_GETARG_OID(1);

    PG_RETURN_OID(Max(a, b) - Min(a, b));
}
