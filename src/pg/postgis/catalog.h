/* PostGIS's types and functions, found by name in the catalogs, since it may be in any schema. */
#ifndef HILBERT_CATALOG_H
#define HILBERT_CATALOG_H

#include "pg/types/type.h"

Oid hilbert_type_schema(Oid type_oid);
bool hilbert_is_geometry(Oid type);
/* These go by the function's symbol in PostGIS's library, so a user's namesake is not taken for it.
 */
const char *hilbert_postgis_symbol(Oid function); /* "" for any other function */

static inline bool hilbert_is_postgis_function(Oid function, const char *symbol) {
    return strcmp(hilbert_postgis_symbol(function), symbol) == 0;
}

bool hilbert_calls_postgis(const Expr *expression, const char *symbol, int arguments);
/* Whether a function is one of PostGIS's ST_EstimatedExtent. */
bool hilbert_is_estimated_extent(Oid function);
/* If an expression is PostGIS's cast of a geometry column to geography, that column. Else NULL. */
const Var *hilbert_column_before_cast(const Node *expression);
/* PostGIS's ST_Distance(geography, geography, boolean), or InvalidOid. */
Oid hilbert_geography_distance(Oid geography);

/*
 * Copies the key that one of PostGIS's GiST compress functions gives: `room` bytes, or up to so
 * many of a varlena's data. Returns how many, which is 0 if it gives no key.
 */
Size hilbert_postgis_key(const HilbertColumn *column, const char *compress, Datum value, void *key,
                         Size room, bool is_varlena);

#endif
