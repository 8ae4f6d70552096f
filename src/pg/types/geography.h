/* What searches by shape need to know of PostGIS's geography. */
#ifndef HILBERT_GEOGRAPHY_H
#define HILBERT_GEOGRAPHY_H

#include "pg/types/type.h"

#define WGS84_MEAN_RADIUS 6371008.7714
#define WGS84_MAJOR_AXIS 6378137.0
#define WGS84_MINOR_AXIS 6356752.314245179

/* Semi-axes in metres, and the radius of the sphere that PostGIS uses in the spheroid's place. */
typedef struct {
    double major, minor, mean;
} Spheroid;

extern const HilbertType hilbert_geography_type;

static inline bool hilbert_is_geography(const HilbertColumn *column) {
    return column->type == &hilbert_geography_type;
}

/* That of a value's SRID, which takes calls of PostGIS unless it is 4326. Returns false if their
 * answers describe no likely body. */
bool hilbert_find_spheroid(const HilbertColumn *column, Datum value, Spheroid *spheroid);
bool hilbert_is_likely_body(double major, double minor);

#endif
