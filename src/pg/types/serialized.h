/* PostGIS's stored form of geometry and geography, read without linking to PostGIS. */
#ifndef HILBERT_SERIALIZED_H
#define HILBERT_SERIALIZED_H

#include "pg/types/type.h"

#define SERIALIZED_Z 0x01
#define SERIALIZED_M 0x02
#define SERIALIZED_BOX 0x04
#define SERIALIZED_GEODETIC 0x08
#define SERIALIZED_EXTENDED 0x10 /* in version 2 */
#define SERIALIZED_VERSION_2 0x40

/* A point of two coordinates, for putting questions to an operator. Its type is 1. */
typedef struct {
    int32 length;
    uint8 srid[3], flags;
    uint32 type, count;
    double x, y;
} SerializedPoint;

typedef enum { BOX_FOUND, BOX_EMPTY, BOX_UNKNOWN } BoxSearch;

/*
 * Finds the box in floats that PostGIS's operators use, for the first `axes` of the value's own:
 * the stored box, or that of a value too simple to store one. Sets `flags` in any case.
 */
BoxSearch hilbert_serialized_box(Datum value, int axes, double *box, uint8 *flags);

/*
 * PostGIS's box can forget a NaN along with the points before it, and then bounds no distance.
 * A value of over 2 kB is not searched, so that a build need not fetch it.
 */
bool hilbert_serialized_has_nan(Datum value);
/* Whether the value, or a member of it, is of a type that is made of arcs. */
bool hilbert_serialized_is_curved(Datum value);

/* One of PostGIS's GiST support functions, which take one argument of type internal. */
Oid hilbert_postgis_function(const HilbertColumn *column, const char *name);
/* The key that such a compress function gives, or NULL. It is left in the current context. */
const void *hilbert_postgis_key(FmgrInfo *compress, Datum value);

Oid hilbert_type_schema(Oid type_oid);

#endif
