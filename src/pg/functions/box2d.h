/* The extent of an index on geometry, as PostGIS's box2d. */
#ifndef HILBERT_BOX2D_H
#define HILBERT_BOX2D_H

#include "pg/compat.h"

#include "utils/geo_decls.h"

/* The first key column that is a geometry and, unless `attribute` is 0, is that one. Or -1. */
int hilbert_geometry_column(Relation index, AttrNumber attribute);
/* Returns `extent`, which may be NULL for none, widened to hold the entries of an index. */
BOX *hilbert_add_extent(BOX *extent, Oid index, AttrNumber attribute);
/* For a function that returns a box2d. */
Datum hilbert_box2d_result(FunctionCallInfo fcinfo, const BOX *extent);

#endif
