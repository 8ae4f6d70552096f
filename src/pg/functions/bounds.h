/* Boxes around the entries of an index, on two of its axes: a plane, named by its first side. */
#ifndef HILBERT_BOUNDS_H
#define HILBERT_BOUNDS_H

#include "pg/functions/access.h"

/* The plane of the first spatial column, or else of the first two axes. */
int hilbert_main_plane(const HilbertColumns *columns);

/*
 * Writes the four sides of a page's cover. Those that a NULL has stretched are infinite. Returns
 * false if the cover holds nothing else.
 */
bool hilbert_page_sides(const HilbertColumns *columns, const hc_page_info *page, double *sides);
BOX *hilbert_box_of(const double *sides);

/* A box around the entries that are somewhere in a plane, or NULL if there is none. */
BOX *hilbert_tree_bounds(HilbertTree *tree, int plane);

#endif
