/*
 * Copying predicate locks when pages change (invariant 14). The pages are locked exclusively.
 *
 * A subtree lock stands for a lock on every leaf below one page of level 1.
 */
#ifndef HILBERT_PREDICATE_LOCKS_H
#define HILBERT_PREDICATE_LOCKS_H

#include "pg/store/tree.h"

void hilbert_pass_readers(const HilbertTree *tree, Buffer from, Buffer to);
/*
 * Call this before any locks are copied to the leaves of `parent`. If it returns true, none need
 * be: the parent has no readers, or they now have its subtree lock.
 */
bool hilbert_promote_readers(const HilbertTree *tree, Buffer parent);
/* When links to leaves move from one page to another, whose readers include the first one's. */
void hilbert_pass_subtree_readers(const HilbertTree *tree, Buffer from, Buffer to);
/* After an entry has been placed. No page may be locked. */
void hilbert_check_subtree_readers(HilbertTree *tree, const hc_position *position);

#endif
