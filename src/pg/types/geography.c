/*
 * PostGIS geography. Entries are boxes around a part of the unit sphere, so the poles and the date
 * line are places like any other.
 */
#include "pg/types/gidx.h"

#include <float.h>
#include <math.h>

#include "access/stratnum.h"
#include "utils/memutils.h"

#include "pg/types/serialized.h"

enum { DISTANCE = 13 };

#define WGS84_MEAN_RADIUS 6371008.7714
/* More than the error of a distance, in radians. */
#define DISTANCE_ERROR 1e-7

/* <-> measures on a sphere, whose size depends on the SRID. Asks it for a quarter of the equator.
 */
static double radius_of(ScanKey key) {
    static const uint8 wgs84[] = {0, 4326 >> 8, 4326 & 0xFF};
    SerializedPoint from = {
        .flags = SERIALIZED_VERSION_2 | SERIALIZED_GEODETIC, .type = 1, .count = 1};

    hilbert_read_prefix(key->sk_argument, from.srid, sizeof from.srid);
    if (memcmp(from.srid, wgs84, sizeof wgs84) == 0)
        return WGS84_MEAN_RADIUS;
    SET_VARSIZE(&from, sizeof from);
    SerializedPoint to = from;
    to.x = 90;

    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d radius", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    double quarter =
        DatumGetFloat8(FunctionCall2(&key->sk_func, PointerGetDatum(&from), PointerGetDatum(&to)));
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    return quarter / M_PI_2;
}

/* A chord is never longer than its arc. */
static void aim_geography(const HilbertColumn *column, ScanKey key, hc_target *target) {
    double box[6];

    if (hilbert_read_gidx(column, key->sk_argument, box) != HC_ORDINARY)
        return;
    memcpy(target->box, box, sizeof box);
    target->factor = radius_of(key);
    target->slack = target->factor * DISTANCE_ERROR;
    /* The distance from EMPTY is NULL. */
    target->kind_rank[HC_EMPTY] = hc_rank_of(FLT_MAX);
}

static const HilbertStrategy strategies[] = {
    {RTOverlapStrategyNumber, "&&"}, {DISTANCE, "<->", InvalidOid, true}, {0}};

static const HilbertType geography_type = {.name = "geography",
                                           .dims = 3,
                                           .storage = HC_AS_FLOATS,
                                           .strategies = strategies,
                                           .gist_family = "gist_geography_ops",
                                           .read = hilbert_read_gidx,
                                           .narrow = hilbert_narrow_gidx,
                                           .aim = aim_geography};

HILBERT_TYPE_FUNCTION(hilbert4d_geography_type, geography_type)
