#include "pg/functions/access.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/xlog.h"
#include "catalog/index.h"
#include "catalog/namespace.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_namespace.h"
#include "commands/defrem.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/am/callbacks.h"
#include "pg/privileges.h"

static bool check_privileges(Oid heap, int flags) {
    bool is_missing = false;

    if ((flags & INSPECT_FOR_MONITORING) != 0 &&
        has_privs_of_role(GetUserId(), ROLE_PG_STAT_SCAN_TABLES))
        return true;

    AclResult result = pg_class_aclcheck_ext(
        heap, GetUserId(), ACL_SELECT, (flags & INSPECT_IF_READABLE) != 0 ? &is_missing : NULL);
    if (result == ACLCHECK_OK && !hilbert_hides_rows(heap, GetUserId()))
        return true;
    if (is_missing || (flags & INSPECT_IF_ALLOWED) != 0)
        return false;
    if (result != ACLCHECK_OK)
        aclcheck_error(result, OBJECT_TABLE, get_rel_name(heap));
    ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
            errmsg("cannot inspect an index of table \"%s\"", get_rel_name(heap)),
            errdetail(
                "Row-level security applies to the current user, and the index holds every row."));
}

static _Noreturn void wrong_method(const char *name) {
    ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
            errmsg("\"%s\" is not a hilbert4d index", name));
}

static bool check_readable(Relation index, int flags) {
    const char *name = RelationGetRelationName(index);
    const char *reason = NULL;

    if (index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX)
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("\"%s\" is a partitioned index", name),
                errhint("Inspect the index of each partition."));
    if (!is_hilbert_index(index))
        wrong_method(name);
    if (RELATION_IS_OTHER_TEMP(index))
        reason = "It is a temporary index of another session.";
    else if (!index->rd_index->indisvalid)
        reason = "It is not valid.";
    else if (!RelationIsPermanent(index) && RecoveryInProgress())
        reason = "Unlogged indexes cannot be read during recovery.";
    if (reason != NULL && (flags & INSPECT_IF_READABLE) == 0)
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("cannot inspect index \"%s\"", name), errdetail_internal("%s", reason));
    return reason == NULL;
}

static bool report_missing(Oid index, int flags) {
    const char *name = get_rel_name(index);

    if ((flags & INSPECT_IF_READABLE) != 0)
        return false;
    if (name == NULL)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("index with OID %u does not exist", index));
    ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE), errmsg("\"%s\" is not an index", name));
}

static bool open_index(Oid index_oid, int flags, Inspection *inspection) {
    Relation index = try_relation_open(index_oid, AccessShareLock);

    if (index == NULL)
        return report_missing(index_oid, flags);
    if (index->rd_index == NULL || index->rd_index->indrelid != RelationGetRelid(inspection->heap))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("index with OID %u was dropped", index_oid));
    if (!check_readable(index, flags)) {
        index_close(index, AccessShareLock);
        return false;
    }
    hilbert_open(index, &inspection->tree);
    return true;
}

/* The table is locked before its index, as everywhere, and neither before the privilege check. */
bool hilbert_try_inspection(Oid index, int flags, Inspection *inspection) {
    Oid heap = IndexGetRelation(index, true);

    if (!OidIsValid(heap))
        return report_missing(index, flags);
    if (!check_privileges(heap, flags))
        return false;
    inspection->heap = try_table_open(heap, AccessShareLock);
    if (inspection->heap == NULL)
        return report_missing(index, flags);
    /* The privileges may have changed while we waited. */
    if (check_privileges(heap, flags) && open_index(index, flags, inspection))
        return true;
    table_close(inspection->heap, AccessShareLock);
    return false;
}

void hilbert_begin_inspection(Oid index, Inspection *inspection) {
    hilbert_try_inspection(index, 0, inspection);
}

void hilbert_end_inspection(Inspection *inspection) {
    index_close(inspection->tree.index, AccessShareLock);
    table_close(inspection->heap, AccessShareLock);
}

List *hilbert_stored_indexes(Oid index) {
    HeapTuple tuple = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(index));
    Form_pg_class class = HeapTupleIsValid(tuple) ? (Form_pg_class)GETSTRUCT(tuple) : NULL;
    List *stored = NIL;
    ListCell *cell;

    if (class == NULL || class->relkind != RELKIND_PARTITIONED_INDEX)
        return list_make1_oid(index);
    if (class->relam != get_index_am_oid("hilbert4d", true))
        wrong_method(NameStr(class->relname));
    foreach (cell, find_all_inheritors(index, NoLock, NULL)) {
        if (get_rel_relkind(lfirst_oid(cell)) == RELKIND_INDEX)
            stored = lappend_oid(stored, lfirst_oid(cell));
    }
    return stored;
}

static Oid schema_owner(Oid schema) {
    HeapTuple tuple = SearchSysCache1(NAMESPACEOID, ObjectIdGetDatum(schema));

    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for namespace %u", schema);
    Oid owner = ((Form_pg_namespace)GETSTRUCT(tuple))->nspowner;
    ReleaseSysCache(tuple);
    return owner;
}

/* A reader's function of the same name as the owner's would make a sound index look damaged. */
static void leave_own_schemas_off_path(void) {
    List *schemas = fetch_search_path(false);
    StringInfoData path;
    ListCell *cell;

    initStringInfo(&path);
    foreach (cell, schemas) {
        Oid schema = lfirst_oid(cell);

        if (!isTempNamespace(schema) && schema_owner(schema) != GetUserId())
            appendStringInfo(&path, "%s, ", quote_identifier(get_namespace_name(schema)));
    }
    appendStringInfoString(&path, "pg_temp");
    set_config_option("search_path", path.data, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true,
                      0, false);
}

/*
 * A mere reader must not become the owner, whatever the path: names would still find the reader's
 * temporary tables and types, and the session keeps functions and index expressions as they were
 * first compiled. As themselves, readers risk no more than in any query of the owner's table.
 */
Caller hilbert_begin_expressions(Relation heap) {
    Oid owner = heap->rd_rel->relowner;
    Caller caller;

    GetUserIdAndSecContext(&caller.user, &caller.security);
    bool as_owner = has_privs_of_role(caller.user, owner);
    SetUserIdAndSecContext(as_owner ? owner : caller.user,
                           caller.security | SECURITY_RESTRICTED_OPERATION);
    caller.nesting = NewGUCNestLevel();
    restrict_search_path();
    if (!as_owner)
        leave_own_schemas_off_path();
    return caller;
}

void hilbert_end_expressions(const Caller *caller) {
    AtEOXact_GUC(false, caller->nesting);
    SetUserIdAndSecContext(caller->user, caller->security);
}
