#include "pg/am/partitioned.h"

#include "pg/compat.h"

#include "access/xact.h"
#include "catalog/objectaccess.h"
#include "commands/defrem.h"

#include "pg/types/columns.h"
#include "pg/types/unit.h"

static object_access_hook_type previous_hook;

/* The new relation is in the relcache, but its rows in the catalogs are not visible yet. */
static void check_new_relation(Oid oid) {
    Relation index = RelationIdGetRelation(oid);

    if (index == NULL)
        return;
    if (index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX &&
        index->rd_rel->relam == get_index_am_oid("hilbert4d", true)) {
        HilbertColumns columns;

        /* This is also the next step of index_create. */
        CommandCounterIncrement();
        hilbert_read_columns(index, &columns);
        for (int i = 0; i < columns.count; i++)
            hilbert_unit(index, &columns.key[i]);
    }
    RelationClose(index);
}

static void on_access(ObjectAccessType access, Oid class, Oid oid, int column, void *argument) {
    if (previous_hook != NULL)
        previous_hook(access, class, oid, column, argument);
    if (access == OAT_POST_CREATE && class == RelationRelationId && column == 0)
        check_new_relation(oid);
}

void hilbert_hook_partitioned_indexes(void) {
    previous_hook = object_access_hook;
    object_access_hook = on_access;
}
