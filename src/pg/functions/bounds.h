#ifndef HILBERT_BOUNDS_H
#define HILBERT_BOUNDS_H

#include "pg/functions/access.h"

/* A box around the first two axes of the entries that are somewhere, or NULL if there is none. */
BOX *hilbert_tree_bounds(HilbertTree *tree);

#endif
