#include "pg/planner/opfamily.h"

#include "access/htup_details.h"
#include "catalog/pg_am.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_opfamily.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/postgis/serialized.h"

Oid hilbert_gist_family(const HilbertColumn *column) {
    if (column->type->gist_family == NULL)
        return InvalidOid;
    return GetSysCacheOid3(OPFAMILYAMNAMENSP, Anum_pg_opfamily_oid, ObjectIdGetDatum(GIST_AM_OID),
                           CStringGetDatum(column->type->gist_family),
                           ObjectIdGetDatum(hilbert_type_schema(column->type_oid)));
}

/* A later PostGIS may have a search operator that we lack, and that a plain scan would then be
 * given. */
static bool has_operators_of(Oid family, Oid other) {
    CatCList *members = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(other));
    bool has_all = true;

    for (int i = 0; i < members->n_members && has_all; i++) {
        Form_pg_amop member = (Form_pg_amop)GETSTRUCT(&members->members[i]->tuple);

        has_all = member->amoppurpose != AMOP_SEARCH || op_in_opfamily(member->amopopr, family);
    }
    ReleaseCatCacheList(members);
    return has_all;
}

static void borrow_family(IndexOptInfo *info, const HilbertColumn *column) {
    Oid family = hilbert_gist_family(column);

    if (OidIsValid(family) && has_operators_of(info->opfamily[column->number], family))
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

void hilbert_adjust_index(IndexOptInfo *info) {
    Relation index = index_open(info->indexoid, NoLock);
    HilbertTree tree;

    /* Only the nearest node orders. The executor's reorder queue loses a row's ctid on some minor
     * releases, and FOR UPDATE then damages the table. */
    info->amcanorderbyop = false;
    if (is_built(info))
        hilbert_open(index, &tree);
    else
        hilbert_read_columns(index, &tree.columns);
    for (int i = 0; i < tree.columns.count; i++) {
        const HilbertColumn *column = &tree.columns.key[i];

        borrow_family(info, column);
        if (column->type->may_restore != NULL && is_built(info) && info->canreturn[i])
            info->canreturn[i] = restores_any(&tree, column);
    }
    index_close(index, NoLock);
}
