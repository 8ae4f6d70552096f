/*
 * Fitting the order of an index to its data: in a build, or before the first split if the build saw
 * too few rows. src/README.md says why the second is safe.
 */
#ifndef HILBERT_AXIS_SCALE_H
#define HILBERT_AXIS_SCALE_H

#include "pg/store/tree.h"

/* For a build. Sets the order in the tree's configuration, from labelled entries. */
void hilbert_fit_order(HilbertTree *tree, const hc_entry *sample, int count);
/* Whether an order that a build fitted to so small a tree should be fitted again. */
bool hilbert_may_refit(const HilbertTree *tree);
/* For a provisional order, and a full leaf that is locked exclusively. Makes the order final. */
void hilbert_refit_order(HilbertTree *tree, Buffer leaf);

#endif
