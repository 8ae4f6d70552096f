#include "pg/search/search.h"

#include "utils/memutils.h"

#include "pg/search/dead_entries.h"

Search *hilbert_search_begin(const SearchRequest *request) {
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d search", ALLOCSET_DEFAULT_SIZES);
    Search *search = MemoryContextAllocZero(context, sizeof *search);

    Assert(request->heap != NULL || !request->is_index_only);
    search->request = *request;
    search->context = context;
    hilbert_open(request->index, &search->tree);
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
