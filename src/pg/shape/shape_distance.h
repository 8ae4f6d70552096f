/* Lower bounds on the <-> of geometry and geography, by the shape of its argument. */
#ifndef HILBERT_SHAPE_DISTANCE_H
#define HILBERT_SHAPE_DISTANCE_H

#include "pg/compat.h"

typedef struct ShapeDistance ShapeDistance;

/* It lives in the current memory context. */
ShapeDistance *hilbert_shape_distance_begin(void);
/* Takes a value that lasts until the next call. Returns false if its box bounds as well. */
bool hilbert_shape_distance_start(ShapeDistance *shape, Datum value, bool is_geodetic);
/* At most the distance from the value to anything inside the box, or on the sphere the angle to any
 * point there. No page is locked. */
double hilbert_shape_distance(ShapeDistance *shape, const double *box);

#endif
