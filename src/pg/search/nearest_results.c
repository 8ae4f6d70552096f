#include "pg/search/nearest_results.h"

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

struct NearestResults {
    MemoryContext context;
    int distances;
    Size size;
    char *heap;
    Size count, capacity;
    pairingheap runs;
    File file;
    off_t file_size;
};

static Neighbour *at(const NearestResults *results, Size index) {
    return (Neighbour *)(results->heap + index * results->size);
}

static bool precedes(const NearestResults *results, const Neighbour *a, const Neighbour *b) {
    for (int i = 0; i < results->distances; i++) {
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
static int compare_runs(const pairingheap_node *a, const pairingheap_node *b, void *results) {
    const Neighbour *left = (const Neighbour *)((const Run *)a)->next;
    const Neighbour *right = (const Neighbour *)((const Run *)b)->next;

    return (int)precedes(results, left, right) - (int)precedes(results, right, left);
}

NearestResults *hilbert_results_begin(int distances, Size size) {
    NearestResults *results = palloc(sizeof *results);

    *results = (NearestResults){.context = CurrentMemoryContext,
                                .distances = distances,
                                .size = size,
                                .heap = palloc(CHUNK * size),
                                .capacity = CHUNK,
                                .runs = {compare_runs, results},
                                .file = -1};
    return results;
}

void hilbert_results_clear(NearestResults *results) {
    while (!pairingheap_is_empty(&results->runs))
        pfree(pairingheap_remove_first(&results->runs));
    if (results->file >= 0)
        FileClose(results->file);
    results->file = -1;
    results->file_size = 0;
    results->count = 0;
}

static void drop_from_heap(NearestResults *results) {
    const Neighbour *last = at(results, --results->count);
    Size hole = 0;

    for (Size child = 1; child < results->count; hole = child, child = 2 * child + 1) {
        child += child + 1 < results->count &&
                 precedes(results, at(results, child + 1), at(results, child));
        if (!precedes(results, at(results, child), last))
            break;
        memcpy(at(results, hole), at(results, child), results->size);
    }
    if (hole != results->count)
        memcpy(at(results, hole), last, results->size);
}

/* Queues a run for its next neighbour, or frees it if there is none. */
static void requeue(NearestResults *results, Run *run) {
    if (run->next == run->buffered_end) {
        Size size = Min(CHUNK * results->size, (Size)(run->end - run->offset));

        if (size == 0) {
            pfree(run);
            return;
        }
        hilbert_file_read(results->file, &run->offset, run->buffer, size);
        run->next = (char *)run->buffer;
        run->buffered_end = run->next + size;
    }
    pairingheap_add(&results->runs, &run->node);
}

static void spill(NearestResults *results) {
    Run *run =
        MemoryContextAllocZero(results->context, offsetof(Run, buffer) + CHUNK * results->size);

    if (results->file < 0)
        results->file = hilbert_file_create_private();
    run->offset = results->file_size;
    while (results->count > 0) {
        Size size = 0;

        CHECK_FOR_INTERRUPTS();
        for (; results->count > 0 && size < CHUNK * results->size; size += results->size) {
            memcpy((char *)run->buffer + size, at(results, 0), results->size);
            drop_from_heap(results);
        }
        hilbert_file_write(results->file, &results->file_size, run->buffer, size);
    }
    run->end = results->file_size;
    requeue(results, run);
}

void hilbert_results_add(NearestResults *results, const Neighbour *neighbour) {
    if (results->count == results->capacity) {
        Size most = Min((Size)work_mem * 1024 / 2, MaxAllocSize) / results->size;

        if (results->capacity < most) {
            results->capacity = Min(2 * results->capacity, most);
            results->heap = repalloc(results->heap, results->capacity * results->size);
        } else {
            spill(results);
        }
    }
    Size hole = results->count++;
    for (; hole > 0 && precedes(results, neighbour, at(results, (hole - 1) / 2));
         hole = (hole - 1) / 2)
        memcpy(at(results, hole), at(results, (hole - 1) / 2), results->size);
    memcpy(at(results, hole), neighbour, results->size);
}

bool hilbert_results_precedes(const NearestResults *results, const Neighbour *a,
                              const Neighbour *b) {
    return precedes(results, a, b);
}

const Neighbour *hilbert_results_first(const NearestResults *results) {
    const Neighbour *first = results->count > 0 ? at(results, 0) : NULL;

    if (pairingheap_is_empty(&results->runs))
        return first;
    const Neighbour *spilled = (const Neighbour *)((const Run *)results->runs.ph_root)->next;
    return first == NULL || precedes(results, spilled, first) ? spilled : first;
}

void hilbert_results_drop_first(NearestResults *results) {
    if (hilbert_results_first(results) == at(results, 0)) {
        drop_from_heap(results);
        return;
    }
    Run *run = (Run *)pairingheap_remove_first(&results->runs);

    run->next += results->size;
    requeue(results, run);
}
