#include "pg/scan/neighbours.h"

#include "lib/pairingheap.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "pg/store/temp_files.h"

/* Neighbours in one read or write. */
#define CHUNK 32

/* The unreturned part of a run. */
typedef struct {
    pairingheap_node node;
    off_t offset, end; /* of what is still in the file */
    char *next, *buffered_end;
    uint64 buffer[FLEXIBLE_ARRAY_MEMBER];
} Run;

struct Neighbours {
    MemoryContext context;
    int distances;
    Size size;
    char *heap;
    Size count, capacity;
    pairingheap runs;
    File file;
    off_t file_size;
};

static Neighbour *at(const Neighbours *queue, Size index) {
    return (Neighbour *)(queue->heap + index * queue->size);
}

static bool precedes(const Neighbours *queue, const Neighbour *a, const Neighbour *b) {
    for (int i = 0; i < queue->distances; i++) {
        const Distance *left = &a->distances[i];
        const Distance *right = &b->distances[i];

        if (left->rank != right->rank)
            return left->rank < right->rank;
        if (left->rest != right->rest)
            return left->rest < right->rest;
    }
    /* Rows that tie are fetched in the table's order. */
    return ItemPointerCompare((ItemPointer)&a->tid, (ItemPointer)&b->tid) < 0;
}

/* A pairing heap yields its greatest member. */
static int compare_runs(const pairingheap_node *a, const pairingheap_node *b, void *queue) {
    const Neighbour *left = (const Neighbour *)((const Run *)a)->next;
    const Neighbour *right = (const Neighbour *)((const Run *)b)->next;

    return (int)precedes(queue, left, right) - (int)precedes(queue, right, left);
}

Neighbours *hilbert_neighbours_begin(int distances, Size size) {
    Neighbours *queue = palloc(sizeof *queue);

    *queue = (Neighbours){.context = CurrentMemoryContext,
                          .distances = distances,
                          .size = size,
                          .heap = palloc(CHUNK * size),
                          .capacity = CHUNK,
                          .runs = {compare_runs, queue},
                          .file = -1};
    return queue;
}

void hilbert_neighbours_clear(Neighbours *queue) {
    while (!pairingheap_is_empty(&queue->runs))
        pfree(pairingheap_remove_first(&queue->runs));
    if (queue->file >= 0)
        FileClose(queue->file);
    queue->file = -1;
    queue->file_size = 0;
    queue->count = 0;
}

static void drop_from_heap(Neighbours *queue) {
    const Neighbour *last = at(queue, --queue->count);
    Size hole = 0;

    for (Size child = 1; child < queue->count; hole = child, child = 2 * child + 1) {
        child +=
            child + 1 < queue->count && precedes(queue, at(queue, child + 1), at(queue, child));
        if (!precedes(queue, at(queue, child), last))
            break;
        memcpy(at(queue, hole), at(queue, child), queue->size);
    }
    if (hole != queue->count)
        memcpy(at(queue, hole), last, queue->size);
}

/* Queues a run for its next neighbour, or frees it if there is none. */
static void requeue(Neighbours *queue, Run *run) {
    if (run->next == run->buffered_end) {
        Size size = Min(CHUNK * queue->size, (Size)(run->end - run->offset));

        if (size == 0) {
            pfree(run);
            return;
        }
        hilbert_file_read(queue->file, &run->offset, run->buffer, size);
        run->next = (char *)run->buffer;
        run->buffered_end = run->next + size;
    }
    pairingheap_add(&queue->runs, &run->node);
}

static void spill(Neighbours *queue) {
    Run *run = MemoryContextAllocZero(queue->context, offsetof(Run, buffer) + CHUNK * queue->size);

    if (queue->file < 0)
        queue->file = hilbert_file_create_private();
    run->offset = queue->file_size;
    while (queue->count > 0) {
        Size size = 0;

        CHECK_FOR_INTERRUPTS();
        for (; queue->count > 0 && size < CHUNK * queue->size; size += queue->size) {
            memcpy((char *)run->buffer + size, at(queue, 0), queue->size);
            drop_from_heap(queue);
        }
        hilbert_file_write(queue->file, &queue->file_size, run->buffer, size);
    }
    run->end = queue->file_size;
    requeue(queue, run);
}

void hilbert_neighbours_add(Neighbours *queue, const Neighbour *neighbour) {
    if (queue->count == queue->capacity) {
        Size most = Min((Size)work_mem * 1024 / 2, MaxAllocSize) / queue->size;

        if (queue->capacity < most) {
            queue->capacity = Min(2 * queue->capacity, most);
            queue->heap = repalloc(queue->heap, queue->capacity * queue->size);
        } else {
            spill(queue);
        }
    }
    Size hole = queue->count++;
    for (; hole > 0 && precedes(queue, neighbour, at(queue, (hole - 1) / 2)); hole = (hole - 1) / 2)
        memcpy(at(queue, hole), at(queue, (hole - 1) / 2), queue->size);
    memcpy(at(queue, hole), neighbour, queue->size);
}

const Neighbour *hilbert_neighbours_first(const Neighbours *queue) {
    const Neighbour *first = queue->count > 0 ? at(queue, 0) : NULL;

    if (pairingheap_is_empty(&queue->runs))
        return first;
    const Neighbour *spilled = (const Neighbour *)((const Run *)queue->runs.ph_root)->next;
    return first == NULL || precedes(queue, spilled, first) ? spilled : first;
}

void hilbert_neighbours_drop_first(Neighbours *queue) {
    if (hilbert_neighbours_first(queue) == at(queue, 0)) {
        drop_from_heap(queue);
        return;
    }
    Run *run = (Run *)pairingheap_remove_first(&queue->runs);

    run->next += queue->size;
    requeue(queue, run);
}
