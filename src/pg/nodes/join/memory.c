/* One account for all that a join takes: its tree, its filter's shapes, and its stream. */
#include "pg/nodes/join/state.h"

#include "miscadmin.h"

#define STREAM_SHARE 4

Size hilbert_stream_memory(void) {
    return get_hash_memory_limit() / STREAM_SHARE;
}

void hilbert_balance_memory(JoinNode *node) {
    const JoinStream *stream = &node->stream;
    RowTree *tree = node->tree;
    Size limit = get_hash_memory_limit();
    Size fixed = MemoryContextMemAllocated(node->source.context, true) +
                 (stream->spool != NULL || stream->wants_hash_only ? hilbert_stream_memory() : 0);
    Size reserved = fixed + (stream->batches > 0 ? hilbert_stream_memory() : 0);

    hilbert_tree_limit(tree, limit - Min(reserved, limit));
    Size taken = fixed + hilbert_tree_memory(tree);
    off_t disk = tree->blocks.file_size + tree->sort_disk;

    if (stream->batch != NULL) {
        taken += hilbert_sorter_memory(stream->batch);
        disk = Max(disk, tree->blocks.file_size + hilbert_sorter_disk(stream->batch));
    }
    node->peak_memory = Max(node->peak_memory, Max(taken, tree->peak_memory));
    node->peak_disk = Max(node->peak_disk, disk);
}
