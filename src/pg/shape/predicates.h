/* The predicates of PostGIS that are searched by shape. */
#ifndef HILBERT_PREDICATES_H
#define HILBERT_PREDICATES_H

#include "pg/compat.h"

#include "access/stratnum.h"

/* What a predicate says of two values, one of which lies clear inside the other or its radius. */
typedef enum {
    TRUE_INSIDE,
    FIRST_HOLDS,  /* true if the first argument is the outer one */
    SECOND_HOLDS, /* true if the second is */
    FALSE_INSIDE,
    UNKNOWN_INSIDE
} Nesting;

/* Each is false for values that are clear of each other, or of each other's radius. */
typedef struct {
    const char *name;
    Nesting nesting;
    bool by_winding; /* for a point and a polygon, PostGIS does not ask GEOS */
    double radius;   /* as a multiple of the third argument, or 0 if there is none */
    bool is_geodetic;
    bool on_spheroid; /* its fourth argument is true */
} Predicate;

/* From PostGIS 3.5, ST_DFullyWithin works with a buffer, whose outline is approximate. */
#define BUFFER_RADIUS 1.05

// clang-format off
#define PREDICATES(X) \
    X(intersects,       TRUE_INSIDE,    true,  0) \
    X(contains,         FIRST_HOLDS,    true,  0) \
    X(within,           SECOND_HOLDS,   true,  0) \
    X(covers,           FIRST_HOLDS,    true,  0) \
    X(coveredby,        SECOND_HOLDS,   true,  0) \
    X(containsproperly, FIRST_HOLDS,    false, 0) \
    X(touches,          FALSE_INSIDE,   false, 0) \
    X(crosses,          FALSE_INSIDE,   false, 0) \
    X(overlaps,         FALSE_INSIDE,   false, 0) \
    X(dwithin,          TRUE_INSIDE,    true,  1) \
    X(dfullywithin,     UNKNOWN_INSIDE, false, BUFFER_RADIUS)
// clang-format on

#define AS_NUMBER(name, ...) PREDICATE_##name,
enum {
    PREDICATES(AS_NUMBER) GEOGRAPHY_INTERSECTS,
    GEOGRAPHY_COVERS,
    GEOGRAPHY_COVEREDBY,
    GEOGRAPHY_DWITHIN_SPHERE,
    GEOGRAPHY_DWITHIN_SPHEROID,
    NOT_DISJOINT, /* is no function: ST_Intersects as GEOS alone would answer it */
    PREDICATE_COUNT
};

extern const Predicate hilbert_predicates[PREDICATE_COUNT];

/* How a row's box must lie to the argument's, grown by any radius. In the plane, PostGIS tests the
 * same first. */
static inline StrategyNumber hilbert_box_strategy(const Predicate *predicate, bool is_swapped) {
    if (predicate->is_geodetic ||
        (predicate->nesting != FIRST_HOLDS && predicate->nesting != SECOND_HOLDS))
        return RTOverlapStrategyNumber;
    return (predicate->nesting == SECOND_HOLDS) == is_swapped ? RTContainsStrategyNumber
                                                              : RTContainedByStrategyNumber;
}

/* PostGIS's function for a predicate, or InvalidOid. */
Oid hilbert_predicate_function(const Predicate *predicate, Oid type);
/* The number of the first predicate that a function of this type is, or -1. */
int hilbert_predicate_called(Oid function, Oid type);

#endif
