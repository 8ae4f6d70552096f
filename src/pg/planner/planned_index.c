#include "pg/planner/planned_index.h"

#include "lib/ilist.h"
#include "utils/memutils.h"

typedef struct {
    PlannedIndex planned;
    dlist_node node;
    MemoryContextCallback callback;
} Listed;

/* Newest first. The planner finishes one relation's paths before it turns to the next. */
static dlist_head all_indexes = DLIST_STATIC_INIT(all_indexes);

static void forget(void *listed) {
    dlist_delete(&((Listed *)listed)->node);
}

static void read_index(PlannedIndex *planned) {
    Relation index = index_open(planned->info->indexoid, NoLock);

    if (is_built(planned->info)) {
        HilbertTree tree;
        hc_meta meta;

        hilbert_open(index, &tree);
        hilbert_read_meta(index, &meta);
        planned->columns = tree.columns;
        planned->summary = meta.summary;
    } else {
        hilbert_read_columns(index, &planned->columns);
    }
    memcpy(planned->families, index->rd_opfamily, planned->columns.count * sizeof(Oid));
    index_close(index, NoLock);
}

PlannedIndex *hilbert_planned_index(IndexOptInfo *info) {
    dlist_iter iterator;

    dlist_foreach(iterator, &all_indexes) {
        PlannedIndex *planned = &dlist_container(Listed, node, iterator.cur)->planned;

        if (planned->info->rel == info->rel && planned->info->indexoid == info->indexoid)
            return planned;
    }
    MemoryContext context = GetMemoryChunkContext(info);
    Listed *listed = MemoryContextAllocZero(context, sizeof *listed);

    listed->planned.info = info;
    listed->planned.all_visible = NO_ESTIMATE;
    read_index(&listed->planned);
    listed->callback = (MemoryContextCallback){forget, listed};
    MemoryContextRegisterResetCallback(context, &listed->callback);
    dlist_push_head(&all_indexes, &listed->node);
    return &listed->planned;
}
