/*
 * Fitting the order of an index to its data: in a build, or before the first split if the build saw
 * too few rows. src/README.md says why the second is safe.
 */
#ifndef HILBERT_AXIS_SCALE_H
#define HILBERT_AXIS_SCALE_H

#include "pg/store/tree.h"

/* The feature flags that a new index gets for the sake of later inserts. */
uint32 hilbert_growth_features(const HilbertTree *tree);
/* For a build. Sets the order in the tree's configuration, from labelled entries. */
void hilbert_fit_order(HilbertTree *tree, const hc_entry *sample, int count);
/* For a build that has made a tree of that height, of entries in those spans. Makes the order of
 * `config` provisional, or gives it the segments that it needs. */
void hilbert_finish_order(const HilbertTree *tree, uint32 height, const hc_spans *spans,
                          hc_config *config);
/* What the columns say of the axes in use. It may read catalogs. */
void hilbert_describe_axes(const HilbertTree *tree, hc_axis *axes);
/* For a provisional order, and a full leaf that is locked exclusively. Makes the order final. */
void hilbert_refit_order(HilbertTree *tree, Buffer leaf);

#endif
