/* Packing the levels of a new tree, and writing their pages past the buffer cache. */
#ifndef HILBERT_WRITER_H
#define HILBERT_WRITER_H

#include "pg/build/runs.h"

#include "port/atomics.h"

#include "pg/store/tree.h"

typedef struct Level Level;

typedef struct {
    const HilbertTree *tree;
    hc_packing packing;           /* its level and range are not used */
    pg_atomic_uint32 *next_block; /* shared in a parallel build */
    File link_file;               /* where a worker leaves the links to its leaves, or -1 */
    off_t link_offset;
    int64 entries; /* packed by this process */
    bool has_root;
    Level *levels[HC_MAX_LEVELS];
} Writer;

/* Packs the leaves for the records of [low, high). */
void hilbert_write_leaves(Writer *writer, Merge *records, int words, const hc_position *low,
                          const hc_position *high);
/* Takes the links that a worker left, as if its leaves had been packed here. */
void hilbert_adopt_leaves(Writer *writer, File link_file);
/* Packs the rest of the inner pages, and the root. */
void hilbert_write_inner_pages(Writer *writer);

/* Writes and logs adjacent pages, which come from hilbert_allocate_pages. */
void hilbert_write_pages(Relation index, ForkNumber fork, BlockNumber first, char *pages,
                         int count);
char *hilbert_allocate_pages(int count);
/* Call after the last write, with what GetRedoRecPtr gave before the first. */
void hilbert_sync_pages(Relation index, ForkNumber fork, XLogRecPtr redo);

#endif
