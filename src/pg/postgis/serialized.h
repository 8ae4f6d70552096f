/* PostGIS's stored form of geometry and geography, read without linking to PostGIS. */
#ifndef HILBERT_SERIALIZED_H
#define HILBERT_SERIALIZED_H

#include "pg/postgis/catalog.h"
#include "pg/postgis/typmod.h"
#include "pg/types/distance.h"

#define SERIALIZED_Z 0x01
#define SERIALIZED_M 0x02
#define SERIALIZED_BOX 0x04
#define SERIALIZED_GEODETIC 0x08
#define SERIALIZED_EXTENDED 0x10 /* in version 2 */
#define SERIALIZED_VERSION_2 0x40

enum { SERIALIZED_POINT = 1, SERIALIZED_LINE };

/* A point, or a line of two, for putting questions to an operator. */
typedef struct {
    int32 length;
    uint8 srid[3], flags;
    uint32 type, count;
    double coordinates[4];
} DummyGeometry;

/* Of 0, 1 or 2 points, with the SRID and the sort, geometry or geography, of another value. */
DummyGeometry hilbert_dummy_geometry(Datum like, int count, const double *coordinates);

/* Whether the column's type modifier allows nothing but points. */
static inline bool hilbert_only_points(const HilbertColumn *column) {
    return hilbert_typmod_type(column->typmod) == TYPMOD_POINT;
}

/* More than the relative error of PostGIS's distances in the plane. */
#define DISTANCE_ERROR 1e-12

int32 hilbert_serialized_srid(Datum value);
/* The `distance_errors` and `distance_fails` of a distance that compares SRIDs before all else. */
DistanceErrors hilbert_srid_errors(const HilbertColumn *column, StrategyNumber strategy);
bool hilbert_srids_differ(const HilbertColumn *column, ScanKey key, Datum value);
/* Whether the column's type modifier gives every row the SRID of this value. */
bool hilbert_has_column_srid(const HilbertColumn *column, Datum value);

typedef enum { BOX_FOUND, BOX_EMPTY, BOX_UNKNOWN } BoxSearch;

/*
 * Finds the box in floats that PostGIS's operators use, for the first `axes` of the value's own:
 * the stored box, or that of a value too simple to store one. Sets `flags` in any case.
 */
BoxSearch hilbert_serialized_box(Datum value, int axes, double *box, uint8 *flags);
/* The kind of the entry for a value that is BOX_EMPTY. In an older index it is irregular if it has
 * members. */
hc_kind hilbert_kind_of_empty(const HilbertColumn *column, Datum value);
/* hilbert_serialized_box for the commonest value: a point with no Z or M, far from overflow. False
 * for others. */
bool hilbert_serialized_plain_point(Datum value, double *box);

/*
 * PostGIS's box can forget a NaN along with the points before it, and then bounds no distance.
 * A value of over 2 kB is not searched, so that a build need not fetch it.
 */
bool hilbert_serialized_has_nan(Datum value);
/* Whether a hole reaches outside the value's box, which PostGIS draws round shells. The same limit
 * holds. */
bool hilbert_serialized_has_stray_hole(Datum value, const double *box);
/* Whether the value is a point that is not empty. If so, writes its X and Y. */
bool hilbert_serialized_point(Datum value, double *point);

/* From longitude and latitude to X, Y and Z on the unit sphere. */
void hilbert_place_on_sphere(const double *degrees, double *place);

typedef hc_survey Survey;

/* Reads the whole value, however long. */
Survey hilbert_serialized_survey(Datum value);
/* The survey's `curved`, which seldom needs the whole value. */
bool hilbert_serialized_is_curved(Datum value);
/* For a target that is the box of a curved value. */
void hilbert_allow_for_arcs(hc_target *target);

#endif
