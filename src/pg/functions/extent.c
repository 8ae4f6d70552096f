/*
 * hilbert4d_box2d's answer for PostGIS's ST_EstimatedExtent.
 *
 * That function reads the root of a GiST index and otherwise takes statistics, which leave outliers
 * out. The function manager's hook lets one call of it be lent to us, so that no catalog row
 * changes. Whatever we cannot answer, errors included, goes on to PostGIS.
 */
#include "pg/functions/extent.h"

#include "pg/functions/box2d.h"

#include "access/table.h"
#include "access/xlog.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "pg/am/callbacks.h"
#include "pg/postgis/catalog.h"
#include "pg/privileges.h"

static needs_fmgr_hook_type previous_needs_hook;
static fmgr_hook_type previous_hook;
static PGFunction postgis_estimate;

/* Some versions of the function run as their owner, so the session's user is asked about too. */
static bool may_inspect(Oid table) {
    return hilbert_may_read_rows(table, 0, GetUserId()) &&
           hilbert_may_read_rows(table, 0, GetOuterUserId());
}

/* One of our indexes that holds the column's every row and can be read now, or InvalidOid. */
static Oid index_on(Oid table, AttrNumber attribute) {
    Relation heap = try_table_open(table, AccessShareLock);
    Oid found = InvalidOid;
    ListCell *cell;

    if (heap == NULL)
        return InvalidOid;
    bool is_readable = attribute > 0 && !RELATION_IS_OTHER_TEMP(heap) &&
                       (RelationIsPermanent(heap) || !RecoveryInProgress());
    foreach (cell, is_readable ? RelationGetIndexList(heap) : NIL) {
        Relation index = index_open(lfirst_oid(cell), AccessShareLock);

        if (is_hilbert_index(index) && index->rd_index->indisvalid &&
            hilbert_geometry_column(index, attribute) >= 0 &&
            RelationGetIndexPredicate(index) == NIL)
            found = lfirst_oid(cell);
        index_close(index, AccessShareLock);
    }
    table_close(heap, NoLock);
    return found;
}

/* The extent of a table and perhaps its descendants. NULL if one that stores rows has no index. */
static BOX *table_extent(Oid top, const char *column, bool with_descendants) {
    BOX *extent = NULL;
    ListCell *cell;

    if (!OidIsValid(top) || !may_inspect(top))
        return NULL;
    foreach (cell, with_descendants ? find_all_inheritors(top, AccessShareLock, NULL)
                                    : list_make1_oid(top)) {
        Oid table = lfirst_oid(cell);
        char kind = get_rel_relkind(table);

        if (kind == RELKIND_PARTITIONED_TABLE)
            continue;
        if ((kind != RELKIND_RELATION && kind != RELKIND_MATVIEW) || !may_inspect(table))
            return NULL;
        AttrNumber attribute = get_attnum(table, column);
        Oid index = index_on(table, attribute);
        if (!OidIsValid(index))
            return NULL;
        extent = hilbert_add_extent(extent, index, attribute);
    }
    return extent;
}

/* The arguments are [schema,] table, column [, parent_only]. */
static Datum estimate(PG_FUNCTION_ARGS) {
    PGFunction fallback = postgis_estimate;
    int first = PG_NARGS() == 2 ? 0 : 1;
    char *schema = first ? text_to_cstring(PG_GETARG_TEXT_PP(0)) : NULL;
    char *table = text_to_cstring(PG_GETARG_TEXT_PP(first));
    BOX *extent = table_extent(RangeVarGetRelid(makeRangeVar(schema, table, -1), NoLock, true),
                               text_to_cstring(PG_GETARG_TEXT_PP(first + 1)),
                               PG_NARGS() < 4 || !PG_GETARG_BOOL(3));

    return extent != NULL ? hilbert_box2d_result(fcinfo, extent) : fallback(fcinfo);
}

static bool needs_hook(Oid function) {
    return hilbert_is_estimated_extent(function) ||
           (previous_needs_hook != NULL && previous_needs_hook(function));
}

static void on_call(FmgrHookEventType event, FmgrInfo *function, Datum *state) {
    if (previous_hook != NULL)
        previous_hook(event, function, state);
    if (function->fn_addr == estimate) {
        function->fn_addr = postgis_estimate;
    } else if (event == FHET_START && hilbert_is_estimated_extent(function->fn_oid)) {
        postgis_estimate = function->fn_addr;
        function->fn_addr = estimate;
    }
}

void hilbert_hook_estimated_extent(void) {
    previous_needs_hook = needs_fmgr_hook;
    needs_fmgr_hook = needs_hook;
    previous_hook = fmgr_hook;
    fmgr_hook = on_call;
}
