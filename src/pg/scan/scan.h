/* The state of a scan, shared by its window search, its nearest-first search and EXPLAIN. */
#ifndef HILBERT_SCAN_H
#define HILBERT_SCAN_H

#include "pg/scan/rows.h"
#include "pg/store/heap_prefetch.h"
#include "pg/store/tree.h"

typedef struct Backlog Backlog;
typedef struct Kills Kills;
typedef struct Nearest Nearest;
typedef struct Panel Panel;
typedef struct Returning Returning;

/* A leaf as it was when an entry was read from it. */
typedef struct {
    BlockNumber block;
    uint32 stamp;
} Source;

/* What the last search of a leaf, or of one of its groups, found. */
typedef struct {
    hc_matches matches;
    int sure;    /* this many, from the first, are known to satisfy the keys */
    int pending; /* this many follow them, and are for the judges to confirm */
    Source source;
    /* These are set only where they are needed. Once `boxes` is, matches.slot indexes them. */
    double *boxes;
    uint8 kinds[HC_MAX_ENTRIES];
    bool all_visible[HC_MAX_ENTRIES];
    uint8 *payloads;
    uint16 payload_starts[HC_MAX_ENTRIES];
} Found;

typedef struct {
    HilbertTree tree;
    MemoryContext context;
    /* Over all rescans. */
    uint64 leaf_pages, inner_pages;
    uint64 shape_hits, shape_misses;
    bool used_shape;

    bool started; /* since the last rescan */
    hc_query query;
    bool recheck; /* ordinary matches too */
    bool judged;  /* some key has a judge with something to say */
    Panel *panel;
    Rows *rows;

    /* The window search: the visits still to make, next on top, and the next match to return. */
    hc_visit *stack;
    int depth, stack_size;
    int next_match;
    int expected_depth, expected_match; /* visits from there up, and matches before, are expected */
    int64 matched;                      /* since the last rescan */
    Backlog *backlog;                   /* NULL until a search has many matches */

    Found *found;
    Source returned; /* of the entry that was returned last */
    Kills *kills;    /* NULL until a row is found dead, or suspected */
    HeapPrefetch lookahead;

    Nearest *nearest;     /* NULL without ORDER BY */
    bool by_distance;     /* false also when every distance is NULL */
    Returning *returning; /* NULL but in an index-only scan */
} HilbertScan;

static inline void hilbert_emit(IndexScanDesc scan, const hc_tid *tid, bool sure, Source source) {
    HilbertScan *state = scan->opaque;

    memcpy(&scan->xs_heaptid, tid, sizeof *tid);
    scan->xs_recheck = !sure && scan->numberOfKeys > 0;
    state->returned = source;
}

/* Expects the rows from `current` on, of `count` whose TIDs are `stride` bytes apart. */
static inline void hilbert_expect_rows(IndexScanDesc scan, const void *tids, Size stride, int count,
                                       int current, int *expected) {
    HilbertScan *state = scan->opaque;
    const char *first = tids;

    /* Rows that follow each other in a block need no help. */
    for (int end = Min(count, current + 1 + hilbert_blocks_ahead()); *expected < end; ++*expected) {
        const hc_tid *tid = (const hc_tid *)(first + *expected * stride);

        if (tid->offset != state->lookahead.offset + 1 ||
            hilbert_block_of(tid) != state->lookahead.block)
            hilbert_expect_row(&state->lookahead, scan->heapRelation, tid);
        state->lookahead.offset = tid->offset;
    }
    if (current + 1 < count)
        hilbert_find_row(&state->lookahead, scan->heapRelation,
                         (const hc_tid *)(first + (current + 1) * stride));
}

/* No snapshot can see an entry's row, so the scan will remove it. No page is locked. */
void hilbert_note_dead(IndexScanDesc scan, const hc_tid *tid, Source source);

#endif
