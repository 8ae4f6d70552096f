#include "pg/types/scalar_axis.h"

#include "catalog/pg_type.h"
#include "port/pg_bswap.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"
#include "utils/uuid.h"

#include "pg/types/network.h"

#define EXACT_INTEGERS (INT64CONST(1) << 53)

static int whole_length(Oid type) {
    switch (type) {
    case BOOLOID:
        return 1;
    case INT2OID:
        return 2;
    case INT4OID:
    case DATEOID:
    case OIDOID:
    case ANYENUMOID:
        return 4;
    case INT8OID:
    case TIMEOID:
    case TIMESTAMPOID:
    case TIMESTAMPTZOID:
        return 8;
    default:
        return 0;
    }
}

bool hilbert_is_whole(Oid type) {
    return whole_length(type) > 0;
}

int64 hilbert_whole_value(Oid type, Datum value) {
    switch (whole_length(type)) {
    case 1:
        return DatumGetBool(value);
    case 2:
        return DatumGetInt16(value);
    case 4:
        return type == OIDOID || type == ANYENUMOID ? (int64)DatumGetObjectId(value)
                                                    : (int64)DatumGetInt32(value);
    default:
        return DatumGetInt64(value);
    }
}

/* The machine is little-endian. */
int hilbert_write_whole(Oid type, int64 value, void *to) {
    memcpy(to, &value, sizeof value);
    return whole_length(type);
}

/* It rounds down. */
Place hilbert_whole_place(int64 value) {
    double at = (double)value;

    if (likely(value > -EXACT_INTEGERS && value < EXACT_INTEGERS))
        return (Place){at, true};
    return (Place){at >= 0x1p63 || (int64)at > value ? nextafter(at, -INFINITY) : at, false};
}

/* NaN sorts above every number. */
static Place float_place(double value) {
    if (likely(fabs(value) < FARTHEST_PLACE))
        return (Place){value, true};
    return (Place){value < 0 ? -FARTHEST_PLACE : FARTHEST_PLACE, false};
}

__int128 hilbert_microseconds(Datum interval) {
    const Interval *value = DatumGetIntervalP(interval);

    return ((__int128)value->month * DAYS_PER_MONTH + value->day) * USECS_PER_DAY + value->time;
}

bool hilbert_has_places(Oid type) {
    return (hilbert_is_whole(type) && type != ANYENUMOID) || type == FLOAT4OID ||
           type == FLOAT8OID || type == NUMERICOID || type == INTERVALOID || type == UUIDOID ||
           hilbert_is_network(type);
}

Place hilbert_place_of(Oid type, Datum value) {
    uint64 first;

    switch (type) {
    case FLOAT4OID:
        return float_place(DatumGetFloat4(value));
    case FLOAT8OID:
        return float_place(DatumGetFloat8(value));
    case NUMERICOID:
        value = DirectFunctionCall1(numeric_float8_no_overflow, value);
        return (Place){float_place(DatumGetFloat8(value)).at, false};
    case INTERVALOID:
        return (Place){(double)hilbert_microseconds(value), false};
    case UUIDOID:
        memcpy(&first, DatumGetUUIDP(value), sizeof first);
        return (Place){(double)pg_ntoh64(first), false};
    case INETOID:
    case CIDROID: {
        Network network = hilbert_read_network(value);

        return (Place){hilbert_address_place(network.is_ipv4, network.first), false};
    }
    default:
        return hilbert_is_whole(type) ? hilbert_whole_place(hilbert_whole_value(type, value))
                                      : (Place){0, false};
    }
}

bool hilbert_is_temporal(Oid type) {
    return type == DATEOID || type == TIMEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID ||
           type == INTERVALOID;
}

double hilbert_interval_places(Oid type, Datum interval) {
    return (double)hilbert_microseconds(interval) / (type == DATEOID ? (double)USECS_PER_DAY : 1);
}
