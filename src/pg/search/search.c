#include "pg/search/search.h"

#include "utils/memutils.h"

#include "pg/search/dead_entries.h"
#include "pg/store/overhang.h"

/* Operators compare the stored boxes, which entries hold. Anything else goes by the vertices. */
static bool minds_vertices(const SearchRequest *request) {
    for (int i = 0; i < request->key_count; i++) {
        const SearchKey *key = &request->keys[i];

        if (key->kind != KEY_OPERATOR || key->may_be_derived || key->form.conversion.count > 0)
            return true;
    }
    return request->orders;
}

Search *hilbert_search_begin(const SearchRequest *request) {
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d search", ALLOCSET_DEFAULT_SIZES);
    Search *search = MemoryContextAllocZero(context, sizeof *search);

    Assert(request->heap != NULL || !request->is_index_only);
    search->request = *request;
    search->context = context;
    search->source = (RowSource){request->index, request->heap, request->snapshot, context};
    hilbert_open(request->index, &search->tree);
    if (minds_vertices(request))
        hilbert_read_overhang(&search->tree, request->snapshot);
    search->keys = MemoryContextAllocZero(context, request->key_count * sizeof(KeyState));
    search->prefetch.block = InvalidBlockNumber;
    search->found = MemoryContextAlloc(context, sizeof *search->found);
    search->found->boxes = NULL;
    search->found->payloads = NULL;
    return search;
}

void hilbert_search_end(Search *search) {
    hilbert_flush_dead(search);
    if (BufferIsValid(search->map_buffer))
        ReleaseBuffer(search->map_buffer);
    MemoryContextDelete(search->context);
}
