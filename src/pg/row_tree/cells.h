/*
 * Remembers which rows of a tree match all the points of a square, so that most points of a large
 * join need no search. Where edges cross a square, it remembers a band that holds them. A square is
 * divided once it has left enough points undecided, so the work and the memory follow the points.
 */
#ifndef HILBERT_CELLS_H
#define HILBERT_CELLS_H

#include "pg/row_tree/window.h"

#define CELL_ROWS 3

typedef enum {
    CELL_UNKNOWN,
    CELL_DECIDED, /* its rows match, and no others */
    CELL_LISTED,  /* only its rows may match */
    CELL_BANDED,  /* the same, and each has a band */
    CELL_CROWDED, /* too many may */
    CELL_DIVIDED
} CellState;

typedef struct {
    uint8 state, points, row_count;
    uint32 items[CELL_ROWS]; /* its rows, or else the first of its bands or parts */
} Cell;

typedef struct Cells Cells;

/* For a filter that has `in_cell`, and points of one SRID. NULL if the tree is not suited. It lives
 * under the current memory context, and grows to at most `memory`. */
Cells *hilbert_cells_begin(RowTree *tree, KeyFilter *filter, int32 srid, Size memory);
/* Tells what is known of a geometry, as a cell. Returns false unless that is decided or listed. */
bool hilbert_cells_look(Cells *cells, Datum argument, Cell *found);
/* May follow a look that found no decided cell, once the filter has been started with the same
 * argument. */
void hilbert_cells_learn(Cells *cells);

static inline TreeRow hilbert_cell_row(RowTree *tree, const Cell *cell, int number) {
    return hilbert_tree_row(tree, cell->items[number] / LEAF_ROWS, cell->items[number] % LEAF_ROWS);
}

#endif
