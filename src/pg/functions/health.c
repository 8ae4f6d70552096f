/* hilbert4d_health: which indexes it reports on, and its advice. */
#include "pg/functions/health_estimate.h"

#include <math.h>

#include "access/heapam.h"
#include "access/table.h"
#include "access/tableam.h"
#include "catalog/index.h"
#include "catalog/pg_inherits.h"
#include "commands/defrem.h"
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

/* An index that inserts have filled stays below these. */
#define SEARCH_RATIO 1.3
#define COLUMN_RATIO 2
#define FILE_RATIO 2
/* Smaller gains are not worth an operator's time. */
#define LEAST_SEARCH_PAGES 1
#define LEAST_FILE_PAGES 128
#define DEAD_SHARE 0.5

static const char *advise(const HilbertTree *tree, const Health *health) {
    const Pages *search = &health->search, *file = &health->file;
    int worst = 0;

    for (int i = 1; i < tree->columns.count; i++)
        worst = health->column_ratio[i] > health->column_ratio[worst] ? i : worst;
    if (health->dead_share >= DEAD_SHARE && file->now >= LEAST_FILE_PAGES)
        return psprintf("VACUUM or REINDEX: %.0f%% of the entries are dead",
                        100 * health->dead_share);
    if (search->now >= Max(SEARCH_RATIO * search->rebuilt, search->rebuilt + LEAST_SEARCH_PAGES))
        return psprintf("REINDEX: a search reads %.1f times the pages that it would",
                        search->now / search->rebuilt);
    if (health->column_ratio[worst] >= COLUMN_RATIO && file->now >= LEAST_FILE_PAGES)
        return psprintf(
            "REINDEX: a search by \"%s\" alone reads %.1f times the pages that it would",
            NameStr(TupleDescAttr(RelationGetDescr(tree->index), worst)->attname),
            health->column_ratio[worst]);
    if (file->now >= Max(FILE_RATIO * file->rebuilt, file->rebuilt + LEAST_FILE_PAGES))
        return psprintf("REINDEX: the index takes %.1f times the space that it would",
                        file->now / file->rebuilt);
    return "none";
}

static void add_row(const ReturnSetInfo *result, Inspection *inspection) {
    Health health = hilbert_estimate_health(inspection);
    Datum values[] = {ObjectIdGetDatum(RelationGetRelid(inspection->tree.index)),
                      Float8GetDatum(rint(100 * health.search.now) / 100),
                      Float8GetDatum(rint(100 * health.search.rebuilt) / 100),
                      CStringGetTextDatum(advise(&inspection->tree, &health))};

    tuplestore_putvalues(result->setResult, result->setDesc, values,
                         (bool[lengthof(values)]){false});
}

/* The stored indexes of a table and its descendants, or of all tables if that is InvalidOid. */
static List *indexes_of(Oid table) {
    Oid method = get_index_am_oid("hilbert4d", false);
    List *tables = OidIsValid(table) ? find_all_inheritors(table, NoLock, NULL) : NIL;
    Relation catalog = table_open(RelationRelationId, AccessShareLock);
    TableScanDesc scan = table_beginscan_catalog(catalog, 0, NULL);
    List *indexes = NIL;
    HeapTuple tuple;

    while ((tuple = heap_getnext(scan, ForwardScanDirection)) != NULL) {
        Form_pg_class class = (Form_pg_class)GETSTRUCT(tuple);

        if (class->relkind == RELKIND_INDEX && class->relam == method &&
            (tables == NIL || list_member_oid(tables, IndexGetRelation(class->oid, true))))
            indexes = lappend_oid(indexes, class->oid);
    }
    table_endscan(scan);
    table_close(catalog, AccessShareLock);
    list_sort(indexes, list_oid_cmp);
    return indexes;
}

static bool is_table(Oid relation) {
    char kind = get_rel_relkind(relation);

    if (kind == '\0')
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("relation with OID %u does not exist", relation));
    if (kind == RELKIND_INDEX || kind == RELKIND_PARTITIONED_INDEX)
        return false;
    if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE && kind != RELKIND_MATVIEW)
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("\"%s\" is not a table or an index", get_rel_name(relation)));
    return true;
}

PG_FUNCTION_INFO_V1(hilbert4d_health);
Datum hilbert4d_health(PG_FUNCTION_ARGS) {
    Oid relation = PG_ARGISNULL(0) ? InvalidOid : PG_GETARG_OID(0);
    bool by_table = PG_ARGISNULL(0) || is_table(relation);
    List *indexes = by_table ? indexes_of(relation) : hilbert_stored_indexes(relation);
    int flags = INSPECT_FOR_MONITORING | (PG_ARGISNULL(0) ? INSPECT_IF_ALLOWED : 0) |
                (by_table || !list_member_oid(indexes, relation) ? INSPECT_IF_READABLE : 0);
    ListCell *cell;

    InitMaterializedSRF(fcinfo, 0);

    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d health", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    foreach (cell, indexes) {
        Inspection inspection;

        if (hilbert_try_inspection(lfirst_oid(cell), flags, &inspection)) {
            add_row((ReturnSetInfo *)fcinfo->resultinfo, &inspection);
            hilbert_end_inspection(&inspection);
        }
        MemoryContextReset(context);
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(context);
    return (Datum)0;
}
