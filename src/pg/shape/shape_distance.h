/* Lower bounds on geometry's <->, by the shape of its argument. */
#ifndef HILBERT_SHAPE_DISTANCE_H
#define HILBERT_SHAPE_DISTANCE_H

#include "pg/compat.h"

typedef struct ShapeDistance ShapeDistance;

/* It lives in the current memory context. */
ShapeDistance *hilbert_shape_distance_begin(void);
/* Takes a geometry that lasts until the next call. Returns false if its box bounds as well. */
bool hilbert_shape_distance_start(ShapeDistance *shape, Datum geometry);
/* At most the distance from the geometry to anything inside the box. No page is locked. */
double hilbert_shape_distance(ShapeDistance *shape, const double *box);

#endif
