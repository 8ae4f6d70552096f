/* Numbered blocks of bytes that never change. Those that memory cannot hold go to a temporary file.
 */
#ifndef HILBERT_BLOCKS_H
#define HILBERT_BLOCKS_H

#include "pg/compat.h"

#include "storage/fd.h"

/* The block last read under each pin stays in memory, whatever the limit. */
typedef enum { PIN_LEAF, PIN_ROW, PIN_COUNT } BlockPin;

typedef struct {
    char *data;   /* NULL unless it is in memory */
    off_t offset; /* in the file, or -1 */
    uint32 size;
    uint32 next;  /* in the queue of those in memory */
    bool is_used; /* since it was last at the head of that queue */
} StoredBlock;

typedef struct {
    MemoryContext context;
    StoredBlock *blocks;
    uint32 count, capacity;
    uint32 head, tail, in_memory; /* the queue */
    uint32 pinned[PIN_COUNT];
    Size memory, limit;
    File file; /* or -1 */
    off_t file_size;
    uint64 bytes_read;
} BlockStore;

/* It lives under the current memory context. */
void hilbert_blocks_begin(BlockStore *store, Size limit);
/* Closes the file. */
void hilbert_blocks_end(BlockStore *store);
void hilbert_blocks_limit(BlockStore *store, Size limit);

/* The caller fills the block before it calls anything else here. */
char *hilbert_blocks_add(BlockStore *store, Size size, uint32 *number);
void hilbert_blocks_load(BlockStore *store, uint32 number);

static inline const char *hilbert_blocks_read(BlockStore *store, uint32 number, BlockPin pin) {
    StoredBlock *block = &store->blocks[number];

    store->pinned[pin] = number;
    if (unlikely(block->data == NULL))
        hilbert_blocks_load(store, number);
    block->is_used = true;
    return block->data;
}

#endif
