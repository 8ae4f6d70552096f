/* The arguments of a node's keys and distances. */
#ifndef HILBERT_ARGUMENTS_H
#define HILBERT_ARGUMENTS_H

#include "pg/nodes/state.h"

void hilbert_init_arguments(ScanNode *node);
/* Evaluates them for a new search. Returns false if it has found that no row can pass the clauses.
 */
bool hilbert_evaluate_arguments(ScanNode *node);

#endif
