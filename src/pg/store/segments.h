/* Extending a fitted order to new values. "Segments" in src/README.md says why it is safe. */
#ifndef HILBERT_SEGMENTS_H
#define HILBERT_SEGMENTS_H

#include "pg/store/tree.h"

/* Makes sure that the tree's order gives a labelled entry its key for good, unless the order is
 * provisional. The caller holds no page lock. */
void hilbert_admit_entry(HilbertTree *tree, Relation heap, const hc_entry *labelled);

#endif
