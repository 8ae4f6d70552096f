/*
 * Adjusts the planner's copy of our indexes.
 *
 * PostGIS offers index conditions for ST_Intersects and its kin only to an operator family of GiST,
 * SP-GiST or BRIN. So the copy is given PostGIS's own GiST family. The executor looks operators up
 * in the real family, and no catalog row changes. Any that ours lacks is taken out of the paths
 * again: see clauses.c.
 */
#include "pg/plan/notes.h"

#include "access/htup_details.h"
#include "catalog/pg_am.h"
#include "catalog/pg_opfamily.h"
#include "optimizer/plancat.h"
#include "utils/syscache.h"

#include "pg/hooks.h"
#include "pg/postgis/serialized.h"

static get_relation_info_hook_type previous_hook;

static void borrow_family(IndexOptInfo *info, const HilbertColumn *column) {
    Oid family =
        GetSysCacheOid3(OPFAMILYAMNAMENSP, Anum_pg_opfamily_oid, ObjectIdGetDatum(GIST_AM_OID),
                        CStringGetDatum(column->type->gist_family),
                        ObjectIdGetDatum(hilbert_type_schema(column->type_oid)));

    if (OidIsValid(family))
        info->opfamily[column->number] = family;
}

/* An index-only scan is no gain if it has to fetch every value from the table. */
static bool restores_any(HilbertTree *tree, const HilbertColumn *column) {
    hc_page_info root;

    if (!hilbert_can_restore(column))
        return false;
    hilbert_read_root(tree, &root);
    return column->type->may_restore(column, root.box + column->first);
}

static void adjust(IndexOptInfo *info) {
    Relation index = index_open(info->indexoid, NoLock);
    HilbertTree tree;

    if (is_built(info))
        hilbert_open(index, &tree);
    else
        hilbert_read_columns(index, &tree.columns);
    for (int i = 0; i < tree.columns.count; i++) {
        const HilbertColumn *column = &tree.columns.key[i];

        if (column->type->gist_family != NULL)
            borrow_family(info, column);
        if (column->type->may_restore != NULL && is_built(info))
            info->canreturn[i] = restores_any(&tree, column);
    }
    index_close(index, NoLock);
}

static void on_relation_info(PlannerInfo *root, Oid relation, bool inhparent, RelOptInfo *rel) {
    ListCell *cell;

    if (previous_hook != NULL)
        previous_hook(root, relation, inhparent, rel);
    foreach (cell, rel->indexlist) {
        if (is_hilbert_info(lfirst(cell)))
            adjust(lfirst(cell));
    }
}

void hilbert_hook_relation_info(void) {
    previous_hook = get_relation_info_hook;
    get_relation_info_hook = on_relation_info;
}
