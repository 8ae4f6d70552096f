/* The search of a row tree by a query. */
#ifndef HILBERT_TREE_WINDOW_H
#define HILBERT_TREE_WINDOW_H

#include "pg/row_tree/tree.h"
#include "pg/search/state.h"

/* A node on the way down, with a bit for each item. */
typedef struct {
    const TreeNode *node;
    uint32 open;     /* still to be visited */
    uint32 yes;      /* every ordinary row below that the query holds satisfies the key */
    int item;        /* that was taken last */
    uint16 *dropped; /* NULL if no row is ever dropped */
} TreeVisit;

typedef struct {
    /* The caller sets these, and narrows the query, between hilbert_tree_window_begin and _start.
     */
    hc_query query;
    Narrowing narrowing;
    KeyFilter *filter; /* for ASK_FILTER */
    bool by_hash;
    uint32 hash;
    uint16 *dropped; /* NULL, or of hilbert_tree_drops_size */

    RowTree *tree;
    SearchCounters *counters;
    double cover_low[HC_MAX_COORDINATES], cover_high[HC_MAX_COORDINATES];
    bool is_wide; /* the search has branched, so that covers are worth the filter's time */
    int level;
    TreeVisit path[TREE_MAX_LEVELS];
    const LeafHead *head;
    uint32 leaf, first_place;
    uint8 matches[TREE_FANOUT];
} TreeWindow;

/* With a query that holds every row, NULLs too, as a MAYBE. */
void hilbert_tree_window_begin(TreeWindow *window, RowTree *tree, SearchCounters *counters);
void hilbert_tree_window_start(TreeWindow *window);
/* The match is not MATCH_NO. No other leaf of the tree may be read until the search has ended. */
bool hilbert_tree_window_next(TreeWindow *window, TreeRow *row, Match *match);

/* The bytes, zeroed at first, in which searches note the items that they need not visit again. */
Size hilbert_tree_drops_size(const RowTree *tree);
/* No search with the same `dropped` finds the latest row again. Returns true if only NULLs are left
 * in the tree. */
bool hilbert_tree_window_drop(TreeWindow *window);

/* In the place of a search that would ask the filter: the match of one ordinary row. */
Match hilbert_tree_window_try(TreeWindow *window, const TreeRow *row);

#endif
