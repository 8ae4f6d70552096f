/*
 * Remembers which rows of a tree match all the points of a square, so that most points of a large
 * join need no search. A square that an edge crosses is divided once enough points have fallen in
 * it, so the work and the memory follow the points.
 */
#ifndef HILBERT_CELLS_H
#define HILBERT_CELLS_H

#include "pg/row_tree/window.h"

#define CELL_ROWS 3

typedef enum { CELL_UNKNOWN, CELL_DECIDED, CELL_MIXED, CELL_DIVIDED } CellState;

typedef struct {
    uint8 state;
    uint8 count; /* of the rows if it is decided, and otherwise of the points that it has had */
    /* The rows that match if it is decided. If it is divided, the first is its first part. */
    uint32 items[CELL_ROWS];
} Cell;

typedef struct Cells Cells;

/* For a filter that has `in_cell`, and points of one SRID. NULL if the tree is not suited. It lives
 * under the current memory context, and grows to at most `memory`. */
Cells *hilbert_cells_begin(RowTree *tree, KeyFilter *filter, int32 srid, Size memory);
/* The decided cell of a geometry, or NULL. It lasts until the next call of either function. */
const Cell *hilbert_cells_look(Cells *cells, Datum argument);
/* May follow a look that has failed, once the filter has been started with the same argument. */
void hilbert_cells_learn(Cells *cells);

static inline TreeRow hilbert_cell_row(RowTree *tree, const Cell *cell, int number) {
    return hilbert_tree_row(tree, cell->items[number] / LEAF_ROWS, cell->items[number] % LEAF_ROWS);
}

#endif
