/* What a query orders by, or compares with a radius, where that is not the operator of a key. */
#ifndef HILBERT_DISTANCE_FORM_H
#define HILBERT_DISTANCE_FORM_H

#include "pg/compat.h"

typedef enum {
    AS_OPERATOR, /* the key's own distance, under any of its names */
    ON_SPHERE,   /* ST_Distance of geographies; the key has their <-> */
    ON_SPHEROID, /* the same, unless it is known not to use the spheroid */
    OF_DEGREES,  /* ST_DistanceSpheroid, or ST_DistanceSphere with a radius, of geometries */
    OF_CHORD,    /* earth_distance, of which the key's <-> of cubes is the chord */
    ASCENDING,   /* a scalar column itself; the key has no argument */
    DESCENDING
} DistanceKind;

typedef struct {
    DistanceKind kind;
    bool nulls_first;    /* of a scalar */
    Oid function;        /* OF_CHORD: from a chord to its arc */
    double major, minor; /* OF_DEGREES: the body's semi-axes */
} DistanceForm;

static inline bool hilbert_is_scalar_order(const DistanceForm *form) {
    return form->kind == ASCENDING || form->kind == DESCENDING;
}

#endif
