/*
 * The metapage's bound on how far vertices lie outside their entries' boxes. It only grows, and is
 * raised before an entry that needs it is placed. So a bound that is read after a snapshot was
 * taken holds for every row that the snapshot sees.
 */
#ifndef HILBERT_OVERHANG_H
#define HILBERT_OVERHANG_H

#include "pg/store/tree.h"

#include "utils/snapshot.h"

/*
 * Sets the `overhang` of the tree's columns, for a scan that relies on it. It does nothing unless
 * the index has HC_FEATURE_CHECKED_VERTICES. The caller holds no page lock.
 */
void hilbert_read_overhang(HilbertTree *tree, Snapshot snapshot);

/* For an insert, before it locks a page. `needed` is what hilbert_read_entry found. */
void hilbert_admit_overhang(HilbertTree *tree, const double *needed);

#endif
