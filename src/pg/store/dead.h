/* Finding, marking and removing the entries of dead rows, outside VACUUM. */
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
 * Marks or removes them, and conflicts with no snapshot on a standby. It does nothing if the leaf
 * has changed its stamp: a TID may then belong to a new row. No page may be locked. It reorders the
 * TIDs.
 */
void hilbert_retire_dead(HilbertTree *tree, Relation heap, const DeadEntries *found);

/* False for a snapshot of a standby, which may see the row of a marked entry. */
bool hilbert_marks_hold_for(Snapshot snapshot);
/* Leaves out the entries in the slots below `marked`. */
void hilbert_drop_marked(hc_matches *entries, int marked);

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
 * Unlocks a leaf, and tries its marked rows, `sampled` others, and all if one of those is dead.
 * Removes the dead ones, which may conflict with a standby. Returns true if there were any.
 */
bool hilbert_probe_leaf(DeadProbe *probe, HilbertTree *tree, Buffer leaf, int sampled);
void hilbert_probe_end(DeadProbe *probe);

/* A number below `count` that differs from call to call, so that no live row shields the dead. */
int hilbert_pick(int count);

#endif
