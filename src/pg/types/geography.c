/*
 * PostGIS geography. Entries are boxes around a part of the unit sphere, so the poles and the date
 * line are places like any other.
 */
#include "pg/types/geography.h"

#include <math.h>

#include "access/stratnum.h"
#include "utils/memutils.h"

#include "pg/postgis/gidx.h"
#include "pg/postgis/reference_systems.h"
#include "pg/postgis/serialized.h"

enum { DISTANCE = 13 };

/* On a much flatter body, a quarter of the equator is not the shortest way between its ends. */
#define MOST_FLATTENING 0.4
/* More than the error of a distance, in radians. PostGIS takes a point this near the end of a very
 * short edge to lie beside it. Between points there is only rounding. */
#define EDGE_ERROR 4e-8
#define POINT_ERROR 1e-11
/* More than that of the radius, relative to it. */
#define RADIUS_ERROR 1e-11

/* <-> measures on a sphere, whose size depends on the SRID. Asks it for a quarter of the equator.
 */
static double radius_of(ScanKey key) {
    DummyGeometry from = hilbert_dummy_geometry(key->sk_argument, 1, (double[]){0, 0});
    DummyGeometry to = from;

    if (hilbert_serialized_srid(key->sk_argument) == WGS84_SRID)
        return WGS84_MEAN_RADIUS;
    to.coordinates[0] = 90;

    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d radius", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    double quarter =
        DatumGetFloat8(FunctionCall2(&key->sk_func, PointerGetDatum(&from), PointerGetDatum(&to)));
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    return quarter / M_PI_2;
}

/* ST_Distance measures the same quarter on the spheroid, and on the sphere of its mean radius. */
static Spheroid ask_for_spheroid(Oid geography, Datum like) {
    DummyGeometry from = hilbert_dummy_geometry(like, 1, (double[]){0, 0});
    DummyGeometry to = hilbert_dummy_geometry(like, 1, (double[]){90, 0});
    Oid distance = hilbert_geography_distance(geography);
    double radii[2] = {0};

    for (int on_spheroid = 0; on_spheroid < 2 && OidIsValid(distance); on_spheroid++)
        radii[on_spheroid] =
            DatumGetFloat8(OidFunctionCall3(distance, PointerGetDatum(&from), PointerGetDatum(&to),
                                            BoolGetDatum(on_spheroid))) /
            M_PI_2;
    return (Spheroid){.major = radii[1], .minor = 3 * radii[0] - 2 * radii[1], .mean = radii[0]};
}

bool hilbert_find_spheroid(const HilbertColumn *column, Datum value, Spheroid *spheroid) {
    if (hilbert_serialized_srid(value) == WGS84_SRID) {
        *spheroid = (Spheroid){WGS84_MAJOR_AXIS, WGS84_MINOR_AXIS, WGS84_MEAN_RADIUS};
        return true;
    }
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d spheroid", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);

    *spheroid = ask_for_spheroid(column->type_oid, value);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    return hilbert_is_likely_body(spheroid->major, spheroid->minor);
}

/* ST_Distance rounds to 1e-7 at worst, which must be nothing beside the body's size. */
bool hilbert_is_likely_body(double major, double minor) {
    return major > 1e3 && major < HC_SHAPE_LIMIT && fabs(major - minor) < MOST_FLATTENING * major;
}

static hc_rank point_at_most(const DistanceBounds *bounds, const double *box) {
    double square = 0;

    for (int c = 0; c < 6; c += 2) {
        double gap = Max(box[c + 1] - bounds->target.box[c], bounds->target.box[c] - box[c]);

        square += gap * gap;
    }
    double angle = 2 * asin(Min((sqrt(square) + POINT_ERROR) / 2, 1));
    return hc_rank_of(angle * bounds->target.factor * (1 + 3 * RADIUS_ERROR + bounds->excess));
}

/* The distance from EMPTY is NULL. */
static void bound_geography(DistanceBounds *bounds) {
    hc_target *target = &bounds->target;
    double box[6], degrees[2], place[3];
    hc_kind kind = hilbert_read_gidx_argument(bounds, box);

    target->kind_rank[HC_EMPTY] = HC_RANK_NULL;
    if (kind == HC_EMPTY)
        bounds->least = HC_RANK_NULL;
    if (kind != HC_ORDINARY)
        return;
    memcpy(target->box, box, sizeof box);
    if (hilbert_serialized_point(bounds->key->sk_argument, degrees)) {
        hilbert_place_on_sphere(degrees, place);
        for (int c = 0; c < 6; c++)
            target->box[c] = place[c / 2];
        if (hilbert_only_points(bounds->column))
            bounds->at_most = point_at_most;
        bounds->may_be_refused = !hilbert_has_column_srid(bounds->column, bounds->key->sk_argument);
    } else {
        /* PostGIS can find a line or a polygon at a distance of 0 wherever the boxes overlap. */
        bounds->has_shape = hilbert_only_points(bounds->column);
    }
    target->metric = HC_ARC;
    target->factor = radius_of(bounds->key) * (1 - RADIUS_ERROR);
    target->slack = target->factor * (bounds->at_most != NULL ? POINT_ERROR : EDGE_ERROR);
}

static const HilbertStrategy strategies[] = {
    {RTOverlapStrategyNumber, "&&"}, {DISTANCE, "<->", InvalidOid, true}, {0}};

const HilbertType hilbert_geography_type = {.name = "geography",
                                            .dims = 3,
                                            .storage = HC_AS_FLOATS,
                                            .features =
                                                HC_FEATURE_EXACT_ENTRIES | HC_FEATURE_EMPTY_MEMBERS,
                                            .strategies = strategies,
                                            .gist_family = "gist_geography_ops",
                                            .read = hilbert_read_gidx,
                                            .narrow = hilbert_narrow_gidx,
                                            .bound_distance = bound_geography,
                                            .unit_length = 6371e3,
                                            .distance_errors = hilbert_srid_errors,
                                            .distance_fails = hilbert_srids_differ};

HILBERT_TYPE_FUNCTION(hilbert4d_geography_type, hilbert_geography_type)
