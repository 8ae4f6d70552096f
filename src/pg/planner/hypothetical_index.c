#include "pg/planner/hypothetical_index.h"

#include "access/htup_details.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "nodes/nodeFuncs.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/am/callbacks.h"

/* The library may be loaded in a database that has no such access method, or another's. */
static Oid own_access_method(void) {
    Oid method = get_index_am_oid("hilbert4d", true);

    return OidIsValid(method) && GetIndexAmRoutineByAmId(method, false)->ambuild == hilbert_build
               ? method
               : InvalidOid;
}

List *hilbert_classes_for(Oid value_type) {
    Oid type = getBaseType(value_type);
    char sort = get_typtype(type);
    Oid input = sort == TYPTYPE_RANGE        ? ANYRANGEOID
                : sort == TYPTYPE_MULTIRANGE ? ANYMULTIRANGEOID
                                             : type;
    CatCList *members = SearchSysCacheList1(CLAAMNAMENSP, ObjectIdGetDatum(own_access_method()));
    List *classes = NIL, *families = NIL;

    for (int wants_default = 1; wants_default >= 0; wants_default--) {
        for (int i = 0; i < members->n_members; i++) {
            Form_pg_opclass class = (Form_pg_opclass)GETSTRUCT(&members->members[i]->tuple);

            if (class->opcintype == input && class->opcdefault == wants_default &&
                !list_member_oid(families, class->opcfamily)) {
                classes = lappend_oid(classes, class->oid);
                families = lappend_oid(families, class->opcfamily);
            }
        }
    }
    ReleaseCatCacheList(members);
    return classes;
}

/* Scalars are left to PostgreSQL's own joins, and ranges without places would all be alike. */
PlannedIndex *hilbert_hypothetical_index(RelOptInfo *rel, Expr *expression, Oid class) {
    HilbertColumn column;

    if (!hilbert_class_column(class, exprType((Node *)expression),
                              exprCollation((Node *)expression), &column) ||
        (column.type->linear && (column.range == NULL || !OidIsValid(column.element))))
        return NULL;
    PlannedIndex *index = palloc0(sizeof *index);

    index->families[0] = get_opclass_family(class);
    index->columns = (HilbertColumns){.count = 1, .axes = column.dims, .key = {column}};
    index->info = makeNode(IndexOptInfo);
    index->info->rel = rel;
    index->info->ncolumns = index->info->nkeycolumns = 1;
    index->info->indexkeys = palloc0(sizeof(int));
    index->info->indexcollations = &index->columns.key[0].collation;
    index->info->opfamily = index->families;
    index->info->opcintype = &index->columns.key[0].type_oid;
    index->info->indexprs = list_make1(expression);
    index->info->hypothetical = true;
    return index;
}
