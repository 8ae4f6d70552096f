/* The pages of a stored index that a window reads. */
#ifndef HILBERT_WINDOW_PAGES_H
#define HILBERT_WINDOW_PAGES_H

#include "pg/build/trial.h"
#include "pg/store/tree.h"

#include "nodes/bitmapset.h"

/* It counts the leaves without reading them, and adds their blocks to `leaves`, if that is given.
 */
PageCounts hilbert_window_pages(HilbertTree *tree, const hc_query *window, Bitmapset **leaves);

#endif
