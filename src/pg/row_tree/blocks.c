#include "pg/row_tree/blocks.h"

#include "utils/memutils.h"

#include "pg/store/temp_files.h"

#define FIRST_CAPACITY 8
#define NO_BLOCK UINT32_MAX

void hilbert_blocks_begin(BlockStore *store, Size limit) {
    /* With small blocks, all but the smallest chunks go back to the system when freed. */
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d blocks", ALLOCSET_SMALL_SIZES);

    *store = (BlockStore){.context = context,
                          .blocks = palloc(FIRST_CAPACITY * sizeof(StoredBlock)),
                          .capacity = FIRST_CAPACITY,
                          .pinned = {NO_BLOCK, NO_BLOCK},
                          .limit = limit,
                          .file = -1};
}

void hilbert_blocks_end(BlockStore *store) {
    if (store->file >= 0)
        FileClose(store->file);
    store->file = -1;
}

static void enqueue(BlockStore *store, uint32 number) {
    if (store->in_memory++ == 0)
        store->head = number;
    else
        store->blocks[store->tail].next = number;
    store->tail = number;
}

static void evict(BlockStore *store, StoredBlock *block) {
    if (block->offset < 0) {
        if (store->file < 0)
            store->file = hilbert_file_create_private();
        block->offset = store->file_size;
        hilbert_file_write(store->file, &store->file_size, block->data, block->size);
    }
    store->memory -= block->size;
    pfree(block->data);
    block->data = NULL;
}

/* A block that was used gets a second turn, so two rounds find all that can go. */
static void make_room(BlockStore *store, Size size) {
    for (uint32 turns = 2 * store->in_memory;
         turns > 0 && store->in_memory > 0 && store->memory + size > store->limit; turns--) {
        uint32 number = store->head;
        StoredBlock *block = &store->blocks[number];

        store->head = block->next;
        store->in_memory--;
        if (block->is_used || number == store->pinned[PIN_LEAF] || number == store->pinned[PIN_ROW])
            enqueue(store, number);
        else
            evict(store, block);
        block->is_used = false;
    }
}

void hilbert_blocks_limit(BlockStore *store, Size limit) {
    store->limit = limit;
    make_room(store, 0);
}

static char *allocate(BlockStore *store, uint32 number) {
    StoredBlock *block = &store->blocks[number];

    make_room(store, block->size);
    block->data = MemoryContextAlloc(store->context, block->size);
    store->memory += block->size;
    enqueue(store, number);
    return block->data;
}

char *hilbert_blocks_add(BlockStore *store, Size size, uint32 *number) {
    if (store->count == store->capacity) {
        if (store->capacity > PG_INT32_MAX / 2)
            ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                    errmsg("too many rows for a hilbert4d join"),
                    errhint("Index one side, or set hilbert4d.enable_join to off."));
        store->capacity *= 2;
        store->blocks = repalloc_huge(store->blocks, store->capacity * sizeof(StoredBlock));
    }
    *number = store->count++;
    store->blocks[*number] = (StoredBlock){.offset = -1, .size = (uint32)size};
    return allocate(store, *number);
}

void hilbert_blocks_load(BlockStore *store, uint32 number) {
    const StoredBlock *block = &store->blocks[number];
    off_t offset = block->offset;

    hilbert_file_read(store->file, &offset, allocate(store, number), block->size);
    store->bytes_read += block->size;
}
