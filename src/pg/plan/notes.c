#include "pg/plan/notes.h"

#include "lib/ilist.h"
#include "utils/memutils.h"

typedef struct {
    IndexNotes notes;
    dlist_node node;
    MemoryContextCallback callback;
} Listed;

/* Newest first. The planner finishes one relation's paths before it turns to the next. */
static dlist_head all_notes = DLIST_STATIC_INIT(all_notes);

static void forget(void *listed) {
    dlist_delete(&((Listed *)listed)->node);
}

static void read_index(IndexNotes *notes) {
    Relation index = index_open(notes->info->indexoid, NoLock);

    if (is_built(notes->info)) {
        HilbertTree tree;
        hc_meta meta;

        hilbert_open(index, &tree);
        hilbert_read_meta(index, &meta);
        notes->columns = tree.columns;
        notes->summary = meta.summary;
    } else {
        hilbert_read_columns(index, &notes->columns);
    }
    memcpy(notes->families, index->rd_opfamily, notes->columns.count * sizeof(Oid));
    index_close(index, NoLock);
}

IndexNotes *hilbert_notes(IndexOptInfo *info) {
    dlist_iter iterator;

    dlist_foreach(iterator, &all_notes) {
        IndexNotes *notes = &dlist_container(Listed, node, iterator.cur)->notes;

        if (notes->info->rel == info->rel && notes->info->indexoid == info->indexoid)
            return notes;
    }
    MemoryContext context = GetMemoryChunkContext(info);
    Listed *listed = MemoryContextAllocZero(context, sizeof *listed);

    listed->notes.info = info;
    read_index(&listed->notes);
    listed->callback = (MemoryContextCallback){forget, listed};
    MemoryContextRegisterResetCallback(context, &listed->callback);
    dlist_push_head(&all_notes, &listed->node);
    return &listed->notes;
}
