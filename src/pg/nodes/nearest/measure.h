/* The distances of the row in a nearest node's scan slot, by the user's own expressions. */
#ifndef HILBERT_NEAREST_MEASURE_H
#define HILBERT_NEAREST_MEASURE_H

#include "pg/nodes/state.h"

/* This checks the user's right to call their functions. */
void hilbert_init_distances(ScanNode *node);
/* Returns false instead of raising an error that a join may spare. */
bool hilbert_measure_row(ScanNode *node, Distance *distances);
/* The first distance of the row in the scan slot. It is no scalar order, and is passed by value. */
NullableDatum hilbert_evaluate_distance(ScanNode *node);

#endif
