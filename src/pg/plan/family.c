/*
 * Makes ST_Intersects and its kin use the index.
 *
 * PostGIS offers index conditions only for an operator family of GiST, SP-GiST or BRIN. So the
 * planner's copy of our index is given PostGIS's own GiST family, whose operators are ours too.
 * The executor looks them up in the real family, and no catalog row changes.
 */
#include "pg/am/callbacks.h"

#include "access/htup_details.h"
#include "catalog/pg_am.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_opfamily.h"
#include "optimizer/plancat.h"
#include "utils/catcache.h"
#include "utils/syscache.h"

#include "pg/hooks.h"
#include "pg/types/serialized.h"

static get_relation_info_hook_type previous_hook;

static bool has_every_operator(Oid ours, Oid theirs) {
    CatCList *operators = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(theirs));
    bool has_all = true;

    for (int i = 0; i < operators->n_members && has_all; i++) {
        Form_pg_amop member = (Form_pg_amop)GETSTRUCT(&operators->members[i]->tuple);

        has_all = SearchSysCacheExists3(AMOPOPID, ObjectIdGetDatum(member->amopopr),
                                        CharGetDatum(member->amoppurpose), ObjectIdGetDatum(ours));
    }
    ReleaseCatCacheList(operators);
    return has_all;
}

static void borrow_family(IndexOptInfo *info) {
    Relation index = index_open(info->indexoid, NoLock);
    HilbertColumn column = hilbert_column(index);

    index_close(index, NoLock);
    if (column.type->gist_family == NULL)
        return;
    Oid family =
        GetSysCacheOid3(OPFAMILYAMNAMENSP, Anum_pg_opfamily_oid, ObjectIdGetDatum(GIST_AM_OID),
                        CStringGetDatum(column.type->gist_family),
                        ObjectIdGetDatum(hilbert_type_schema(column.type_oid)));
    if (OidIsValid(family) && has_every_operator(info->opfamily[0], family))
        info->opfamily[0] = family;
}

static void on_relation_info(PlannerInfo *root, Oid relation, bool inhparent, RelOptInfo *rel) {
    ListCell *cell;

    if (previous_hook != NULL)
        previous_hook(root, relation, inhparent, rel);
    foreach (cell, rel->indexlist) {
        IndexOptInfo *info = lfirst(cell);

        if (info->amcostestimate == hilbert_cost_estimate && !info->hypothetical)
            borrow_family(info);
    }
}

void hilbert_hook_planner(void) {
    previous_hook = get_relation_info_hook;
    get_relation_info_hook = on_relation_info;
}
