/* Whether a scan can do without the table. */
#ifndef HILBERT_COLUMNS_H
#define HILBERT_COLUMNS_H

#include "pg/plan/notes.h"

/* Whether the query needs no column but the indexed one, and the index can return that. */
bool hilbert_returns_enough(const IndexOptInfo *info);
/* Whether it needs no column at all, once the path's exact clauses are enforced. */
bool hilbert_needs_no_value(PlannerInfo *root, const IndexPath *path);

#endif
