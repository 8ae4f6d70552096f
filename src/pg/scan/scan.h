/* The state of a scan, shared by its window search, its nearest-first search and EXPLAIN. */
#ifndef HILBERT_SCAN_H
#define HILBERT_SCAN_H

#include "pg/scan/lookahead.h"
#include "pg/store/tree.h"

typedef struct Nearest Nearest;
typedef struct Returning Returning;

typedef struct {
    HilbertTree tree;
    MemoryContext context;
    uint64 leaf_pages, inner_pages; /* read, over all rescans */

    hc_query query;
    bool recheck; /* ordinary matches too */

    /* The window search: the visits still to make, next on top, and the current leaf's matches. */
    hc_visit *stack;
    int depth, stack_size;
    int next_match;
    hc_matches *matches;
    Lookahead lookahead;

    Nearest *nearest;     /* NULL without ORDER BY */
    bool by_distance;     /* false also when every ORDER BY argument is NULL */
    Returning *returning; /* NULL but in an index-only scan */
} HilbertScan;

/* hilbert_visit with a share lock, counted. */
Buffer hilbert_scan_visit(IndexScanDesc scan, hc_visit *visit, hc_match *match);

static inline void hilbert_emit(IndexScanDesc scan, const hc_tid *tid, bool ordinary) {
    const HilbertScan *state = scan->opaque;

    memcpy(&scan->xs_heaptid, tid, sizeof *tid);
    scan->xs_recheck = state->recheck || (!ordinary && scan->numberOfKeys > 0);
}

/* nearest.c */

/* Starts or restarts a search by distance. Returns false if all distances are NULL. */
bool hilbert_nearest_start(IndexScanDesc scan);
bool hilbert_nearest_next(IndexScanDesc scan);
void hilbert_nearest_end(Nearest *nearest);

/* returning.c: index-only scans */

void hilbert_returning_start(IndexScanDesc scan);
/* Notes what the visibility map says of the current matches. Their leaf is still locked. */
void hilbert_returning_load(IndexScanDesc scan, const void *leaf);
/* These complete an emitted entry. They return false if the scan's snapshot cannot see its row. */
bool hilbert_return_match(IndexScanDesc scan, int match);
bool hilbert_return_entry(IndexScanDesc scan, const double *box, hc_kind kind, BlockNumber leaf,
                          uint32 stamp);
void hilbert_returning_end(Returning *returning);

#endif
