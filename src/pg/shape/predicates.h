/* PostGIS's predicates, and the operators that stand for them in plans. */
#ifndef HILBERT_PREDICATES_H
#define HILBERT_PREDICATES_H

#include "pg/types/type.h"

/* What a predicate says of two values, one of which lies clear inside the other or its reach. */
typedef enum {
    TRUE_INSIDE,
    FIRST_HOLDS,  /* true if the first argument is the outer one */
    SECOND_HOLDS, /* true if the second is */
    FALSE_INSIDE,
    UNKNOWN_INSIDE
} Nesting;

/* Each is false for values that are clear of each other, or of each other's reach. */
typedef struct {
    const char *name;
    Nesting nesting;
    bool by_winding; /* for a point and a polygon, PostGIS does not ask GEOS */
    double reach;    /* as a multiple of the third argument, or 0 if there is none */
} Predicate;

/* The predicate of a strategy, or NULL. `indexed` is set to the column's argument: 0 or 1. */
const Predicate *hilbert_predicate_of(StrategyNumber strategy, int *indexed);

/* Takes a hilbert4d_geometry_reach apart. Returns false if a field is NULL. */
bool hilbert_read_reach(HeapTupleHeader reach, Datum *centre, double *radius);

#endif
