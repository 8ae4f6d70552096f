/* The search of a row tree in order of one distance. As in search/nearest.h, the caller measures.
 */
#ifndef HILBERT_TREE_NEAREST_H
#define HILBERT_TREE_NEAREST_H

#include "pg/row_tree/tree.h"
#include "pg/search/nearest.h"

typedef struct TreeNearest TreeNearest;

/* It lives under the current memory context. */
TreeNearest *hilbert_tree_nearest_begin(RowTree *tree);
/* The key lasts until the next call. Returns false if every row's distance is NULL. */
bool hilbert_tree_nearest_start(TreeNearest *nearest, const SearchKey *key);
NearestStep hilbert_tree_nearest_step(TreeNearest *nearest, TreeRow *row);
/* After NEAREST_UNMEASURED. Returns true if the row comes next, and otherwise keeps it for later.
 */
bool hilbert_tree_nearest_offer(TreeNearest *nearest, const TreeRow *row, Distance distance);
/* Before the first step: the search is to return only the rows that it is then given to keep. */
void hilbert_tree_nearest_forget(TreeNearest *nearest);
void hilbert_tree_nearest_keep(TreeNearest *nearest, const TreeRow *row, Distance distance);
void hilbert_tree_nearest_end(TreeNearest *nearest);
/* Of the row that was last offered, or that was NEAREST_MEASURED, whichever is later. */
Distance hilbert_tree_nearest_distance(const TreeNearest *nearest);

#endif
