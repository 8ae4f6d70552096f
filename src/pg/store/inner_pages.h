/* Keeping the inner pages of a growing tree as cheap to search as those of a build. */
#ifndef HILBERT_INNER_PAGES_H
#define HILBERT_INNER_PAGES_H

#include "pg/store/tree.h"

/* For a parent of leaves that is locked, and has just gained a link. */
bool hilbert_early_split_pays(const HilbertTree *tree, Buffer parent);
/* Splits the parent of the position's leaf, if that pays. The caller holds no page lock. */
void hilbert_split_early(HilbertTree *tree, const hc_position *position);

/* "Bare links" in src/README.md says why these two are safe. The first is for a full root above
 * leaves, locked exclusively, and returns false if it must be split. The second is for after that
 * split, with no page locked. */
bool hilbert_drop_silhouettes(const HilbertTree *tree, Buffer root);
void hilbert_restore_silhouettes(HilbertTree *tree);

#endif
