/* What searches by shape need to know of PostGIS's geography. */
#ifndef HILBERT_GEOGRAPHY_H
#define HILBERT_GEOGRAPHY_H

#include "pg/types/type.h"

/* Semi-axes in metres, and the radius of the sphere that PostGIS uses in the spheroid's place. */
typedef struct {
    double major, minor, mean;
} Spheroid;

bool hilbert_is_geography(const HilbertColumn *column);
/* That of a value's SRID, which takes calls of PostGIS unless it is 4326. Returns false if their
 * answers describe no likely body. */
bool hilbert_find_spheroid(const HilbertColumn *column, Datum value, Spheroid *spheroid);

#endif
