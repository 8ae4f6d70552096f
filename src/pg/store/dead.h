/* Finding and removing the entries of dead rows, outside VACUUM. */
#ifndef HILBERT_DEAD_H
#define HILBERT_DEAD_H

#include "pg/compat.h"

#include "access/tableam.h"

#include "pg/store/tree.h"

/* Entries that `leaf` held when it had `stamp`, whose rows were then found dead to everyone. */
typedef struct {
    BlockNumber leaf;
    uint32 stamp;
    int count;
    hc_tid *tid;
} DeadEntries;

/*
 * Removes them, unless the leaf has changed its stamp: a TID may then belong to a new row. No page
 * may be locked. It reorders the TIDs.
 */
void hilbert_remove_dead(HilbertTree *tree, Relation heap, const DeadEntries *dead);

/* Asks the table which rows are dead. It takes memory, in the current context, at its first use. */
typedef struct {
    Relation heap;
    Buffer map_buffer;
    IndexFetchTableData *fetch;
    TupleTableSlot *slot;
} DeadProbe;

static inline DeadProbe hilbert_probe_begin(Relation heap) {
    return (DeadProbe){.heap = heap};
}
/* No page may be locked. */
bool hilbert_probe_row(DeadProbe *probe, const hc_tid *tid);
/*
 * Unlocks a leaf, tries `sampled` of its rows, and all if one of those is dead or `sampled` is 0.
 * Removes the dead ones, and returns true if there were any.
 */
bool hilbert_probe_leaf(DeadProbe *probe, HilbertTree *tree, Buffer leaf, int sampled);
void hilbert_probe_end(DeadProbe *probe);

/* A number below `count` that differs from call to call, so that no live row shields the dead. */
int hilbert_pick(int count);

#endif
