#include "pg/postgis/reference_systems.h"

#include "access/htup_details.h"
#include "access/stratnum.h"
#include "access/table.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "pg/postgis/catalog.h"

enum { SRID_COLUMN = 1, AUTHORITY_COLUMN, CODE_COLUMN };

static bool has_column(Oid table, AttrNumber number, const char *name, Oid type) {
    return get_attnum(table, name) == number && get_atttype(table, number) == type;
}

static bool has_usual_columns(Oid table) {
    return get_rel_relkind(table) == RELKIND_RELATION &&
           has_column(table, SRID_COLUMN, "srid", INT4OID) &&
           has_column(table, AUTHORITY_COLUMN, "auth_name", VARCHAROID) &&
           has_column(table, CODE_COLUMN, "auth_srid", INT4OID);
}

static bool names_epsg(HeapTuple row, TupleDesc columns, int32 srid) {
    bool has_no_authority, has_no_code;
    Datum authority = heap_getattr(row, AUTHORITY_COLUMN, columns, &has_no_authority);
    Datum code = heap_getattr(row, CODE_COLUMN, columns, &has_no_code);

    return !has_no_authority && !has_no_code && DatumGetInt32(code) == srid &&
           pg_strcasecmp(TextDatumGetCString(authority), "EPSG") == 0;
}

/* PostGIS gives PROJ the authority and its code, and reads the other columns only if those fail. */
bool hilbert_is_epsg_srid(Oid type, int32 srid) {
    Oid relid = get_relname_relid("spatial_ref_sys", hilbert_type_schema(type));
    ScanKeyData key;

    if (!has_usual_columns(relid) || !ActiveSnapshotSet())
        return false;
    Relation table = table_open(relid, AccessShareLock);

    list_free(RelationGetIndexList(table));
    ScanKeyInit(&key, SRID_COLUMN, BTEqualStrategyNumber, F_INT4EQ, Int32GetDatum(srid));
    SysScanDesc scan = systable_beginscan(table, table->rd_pkindex, OidIsValid(table->rd_pkindex),
                                          GetActiveSnapshot(), 1, &key);
    HeapTuple row = systable_getnext(scan);
    bool is_epsg = HeapTupleIsValid(row) && names_epsg(row, RelationGetDescr(table), srid);

    systable_endscan(scan);
    table_close(table, NoLock);
    return is_epsg;
}
