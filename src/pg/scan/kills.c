#include "pg/scan/kills.h"

#include "access/table.h"
#include "miscadmin.h"

#include "pg/store/dead.h"

#define FIRST_SIZE 32
#define MOST_KILLS (256 * 1024)
/* Fewer matches in a leaf cost a bitmap scan too little to be worth a look. */
#define SUSPECT_MATCHES 4

typedef struct {
    Source source;
    hc_tid tid;
} Kill;

struct Kills {
    bool are_suspects;
    int count, size;
    Kill kills[FLEXIBLE_ARRAY_MEMBER];
};

static Size kills_bytes(int size) {
    return offsetof(Kills, kills) + size * sizeof(Kill);
}

/* Returns false if there is no room. */
static bool add_kill(IndexScanDesc scan, Kill kill, bool is_suspect) {
    HilbertScan *state = scan->opaque;
    Kills *kills = state->kills;

    /* A standby can change nothing. */
    if (scan->xactStartedInRecovery)
        return true;
    if (kills == NULL) {
        kills = state->kills = MemoryContextAlloc(state->context, kills_bytes(FIRST_SIZE));
        *kills = (Kills){is_suspect, 0, FIRST_SIZE};
    } else if (kills->count == kills->size) {
        if (kills->size >= MOST_KILLS || kills_bytes(2 * kills->size) > (Size)work_mem * 1024)
            return false;
        kills = state->kills = repalloc(kills, kills_bytes(2 * kills->size));
        kills->size *= 2;
    }
    kills->kills[kills->count++] = kill;
    return true;
}

void hilbert_note_dead(IndexScanDesc scan, const hc_tid *tid, Source source) {
    if (scan->heapRelation == NULL)
        return;
    while (!add_kill(scan, (Kill){source, *tid}, false))
        hilbert_kills_flush(scan);
}

static int compare_sources(const void *a, const void *b) {
    return memcmp(&((const Kill *)a)->source, &((const Kill *)b)->source, sizeof(Source));
}

static void remove_kills(IndexScanDesc scan, Kills *kills) {
    HilbertScan *state = scan->opaque;

    qsort(kills->kills, kills->count, sizeof(Kill), compare_sources);
    while (kills->count > 0) {
        const Kill *last = &kills->kills[kills->count - 1];
        hc_tid tids[HC_MAX_ENTRIES];
        DeadEntries dead = {last->source.block, last->source.stamp, 0, tids};

        while (kills->count > 0 && dead.count < HC_MAX_ENTRIES &&
               compare_sources(last, &kills->kills[kills->count - 1]) == 0)
            tids[dead.count++] = kills->kills[--kills->count].tid;
        CHECK_FOR_INTERRUPTS();
        hilbert_remove_dead(&state->tree, scan->heapRelation, &dead);
    }
}

void hilbert_kills_suspect(IndexScanDesc scan) {
    const Found *found = ((HilbertScan *)scan->opaque)->found;
    int count = found->matches.count;

    if (count >= SUSPECT_MATCHES && scan->heapRelation == NULL)
        add_kill(scan, (Kill){found->source, found->matches.tid[hilbert_pick(count)]}, true);
}

/* A suspect's TID may have a new row by now. It only says which leaf to look at. */
static void try_suspects(IndexScanDesc scan, Kills *suspects) {
    HilbertTree *tree = &((HilbertScan *)scan->opaque)->tree;
    /* The executor has locked the table. */
    Relation heap = table_open(scan->indexRelation->rd_index->indrelid, NoLock);
    DeadProbe probe = hilbert_probe_begin(heap);

    for (const Kill *kill = suspects->kills; kill < suspects->kills + suspects->count; kill++) {
        if (!hilbert_probe_row(&probe, &kill->tid))
            continue;
        Buffer leaf = hilbert_lock_block(tree, kill->source.block, BUFFER_LOCK_SHARE);
        hc_page_info info;

        if (hc_page_stamp(BufferGetPage(leaf)) == kill->source.stamp &&
            hilbert_describe_block(tree, leaf, &info) && info.level == 0)
            hilbert_probe_leaf(&probe, tree, leaf, 0);
        else
            UnlockReleaseBuffer(leaf);
    }
    suspects->count = 0;
    hilbert_probe_end(&probe);
    table_close(heap, NoLock);
}

/* Opening the table costs as much as several tries, so a few suspects wait for more. */
void hilbert_kills_flush(IndexScanDesc scan) {
    Kills *kills = ((HilbertScan *)scan->opaque)->kills;

    if (kills == NULL || kills->count == 0)
        return;
    if (!kills->are_suspects)
        remove_kills(scan, kills);
    else if (kills->count >= FIRST_SIZE / 2)
        try_suspects(scan, kills);
}

void hilbert_kills_end(IndexScanDesc scan) {
    Kills *kills = ((HilbertScan *)scan->opaque)->kills;

    if (kills == NULL)
        return;
    if (kills->count > 0)
        (kills->are_suspects ? try_suspects : remove_kills)(scan, kills);
    pfree(kills);
}
