/*
 * hilbert4d_box2d, and the same answer for PostGIS's ST_EstimatedExtent.
 *
 * That function reads the root of a GiST index and otherwise takes statistics, which leave outliers
 * out. The function manager's hook lets one call of it be lent to us, so that no catalog row
 * changes. Whatever we cannot answer, errors included, goes on to PostGIS.
 */
#include "pg/functions/extent.h"

#include "pg/functions/bounds.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/xlog.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "pg/am/callbacks.h"
#include "pg/postgis/catalog.h"

static needs_fmgr_hook_type previous_needs_hook;
static fmgr_hook_type previous_hook;
static PGFunction postgis_estimate;

/* The first key column that is a geometry and, unless `attribute` is 0, is that one. Or -1. */
static int geometry_column(Relation index, AttrNumber attribute) {
    for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++) {
        if ((attribute == 0 || index->rd_index->indkey.values[i] == attribute) &&
            hilbert_is_geometry(index->rd_opcintype[i]))
            return i;
    }
    return -1;
}

/* Returns `extent`, which may be NULL for none, widened to hold the entries of an index. */
static BOX *add_entries(BOX *extent, Oid index, AttrNumber attribute) {
    Inspection inspection;

    hilbert_begin_inspection(index, &inspection);
    int column = geometry_column(inspection.tree.index, attribute);
    if (column < 0)
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("index \"%s\" has no key column of type geometry",
                       RelationGetRelationName(inspection.tree.index)));
    BOX *bounds = hilbert_tree_bounds(&inspection.tree, inspection.tree.columns.key[column].first);
    hilbert_end_inspection(&inspection);

    if (bounds == NULL || extent == NULL)
        return bounds != NULL ? bounds : extent;
    return DatumGetBoxP(
        DirectFunctionCall2(boxes_bound_box, BoxPGetDatum(extent), BoxPGetDatum(bounds)));
}

/* The index itself or, for a partitioned one, those at the bottom. */
static List *stored_indexes(Oid index) {
    List *stored = NIL;
    ListCell *cell;

    if (get_rel_relkind(index) != RELKIND_PARTITIONED_INDEX)
        return list_make1_oid(index);
    foreach (cell, find_all_inheritors(index, NoLock, NULL)) {
        if (get_rel_relkind(lfirst_oid(cell)) == RELKIND_INDEX)
            stored = lappend_oid(stored, lfirst_oid(cell));
    }
    return stored;
}

/* By way of text, since the layout of a box2d is PostGIS's own affair. */
static Datum as_result(FunctionCallInfo fcinfo, const BOX *extent) {
    Oid input, parameter;

    getTypeInputInfo(get_func_rettype(fcinfo->flinfo->fn_oid), &input, &parameter);
    return OidInputFunctionCall(input,
                                psprintf("BOX(%.17g %.17g,%.17g %.17g)", extent->low.x,
                                         extent->low.y, extent->high.x, extent->high.y),
                                parameter, -1);
}

PG_FUNCTION_INFO_V1(hilbert4d_box2d);
Datum hilbert4d_box2d(PG_FUNCTION_ARGS) {
    BOX *extent = NULL;
    ListCell *cell;

    foreach (cell, stored_indexes(PG_GETARG_OID(0)))
        extent = add_entries(extent, lfirst_oid(cell), 0);
    if (extent == NULL)
        PG_RETURN_NULL();
    return as_result(fcinfo, extent);
}

/* Some versions of the function run as their owner, so the session's user is asked about too. */
static bool may_inspect(Oid table) {
    Oid users[] = {GetUserId(), GetOuterUserId()};

    for (size_t i = 0; i < lengthof(users); i++) {
        if (pg_class_aclcheck(table, users[i], ACL_SELECT) != ACLCHECK_OK ||
            check_enable_rls(table, users[i], true) == RLS_ENABLED)
            return false;
    }
    return true;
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
            geometry_column(index, attribute) >= 0 && RelationGetIndexPredicate(index) == NIL)
            found = lfirst_oid(cell);
        index_close(index, AccessShareLock);
    }
    table_close(heap, NoLock);
    return found;
}

/* The extent over a table and perhaps its descendants. NULL if any that stores rows has no index.
 */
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
        extent = add_entries(extent, index, attribute);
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

    return extent != NULL ? as_result(fcinfo, extent) : fallback(fcinfo);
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
