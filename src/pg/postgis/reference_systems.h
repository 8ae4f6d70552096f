/* What the table spatial_ref_sys, which users can edit, says of an SRID. */
#ifndef HILBERT_REFERENCE_SYSTEMS_H
#define HILBERT_REFERENCE_SYSTEMS_H

#include "pg/compat.h"

#define WGS84_SRID 4326
#define MERCATOR_SRID 3857

/* Whether ST_Transform takes an SRID for EPSG's system of that number. `type` is one of PostGIS's.
 */
bool hilbert_is_epsg_srid(Oid type, int32 srid);

#endif
