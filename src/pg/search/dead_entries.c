#include "pg/search/dead_entries.h"

#include "access/xact.h"
#include "miscadmin.h"

#include "pg/store/dead.h"

#define FIRST_SIZE 32
#define MOST_ENTRIES (256 * 1024)

typedef struct {
    LeafVersion leaf;
    hc_tid tid;
} DeadEntry;

struct DeadList {
    int count, size;
    DeadEntry entries[FLEXIBLE_ARRAY_MEMBER];
};

static Size list_bytes(int size) {
    return offsetof(DeadList, entries) + size * sizeof(DeadEntry);
}

static void make_room(Search *search) {
    DeadList *list = search->dead;

    if (list != NULL &&
        (list->size >= MOST_ENTRIES || list_bytes(2 * list->size) > (Size)work_mem * 1024))
        hilbert_flush_dead(search);
    list = search->dead;
    if (list == NULL) {
        search->dead = MemoryContextAlloc(search->context, list_bytes(FIRST_SIZE));
        *search->dead = (DeadList){0, FIRST_SIZE};
    } else {
        search->dead = repalloc(list, list_bytes(2 * list->size));
        search->dead->size *= 2;
    }
}

void hilbert_note_dead(Search *search, const Candidate *candidate) {
    Assert(search->request.heap != NULL);
    /* A standby can change nothing, and does not know what the primary's snapshots see. */
    if (TransactionStartedDuringRecovery())
        return;
    if (search->dead == NULL || search->dead->count == search->dead->size)
        make_room(search);
    search->dead->entries[search->dead->count++] = (DeadEntry){candidate->leaf, candidate->tid};
}

static int compare_leaves(const void *a, const void *b) {
    return memcmp(&((const DeadEntry *)a)->leaf, &((const DeadEntry *)b)->leaf,
                  sizeof(LeafVersion));
}

void hilbert_flush_dead(Search *search) {
    DeadList *list = search->dead;

    if (list == NULL)
        return;
    qsort(list->entries, list->count, sizeof(DeadEntry), compare_leaves);
    while (list->count > 0) {
        const DeadEntry *last = &list->entries[list->count - 1];
        hc_tid tids[HC_MAX_ENTRIES];
        DeadEntries dead = {last->leaf.block, last->leaf.stamp, 0, tids};

        while (list->count > 0 && dead.count < HC_MAX_ENTRIES &&
               compare_leaves(last, &list->entries[list->count - 1]) == 0)
            tids[dead.count++] = list->entries[--list->count].tid;
        CHECK_FOR_INTERRUPTS();
        hilbert_retire_dead(&search->tree, search->request.heap, &dead);
    }
    pfree(list);
    search->dead = NULL;
}
