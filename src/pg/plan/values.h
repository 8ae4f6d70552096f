/* Whether a scan can do without the table. */
#ifndef HILBERT_VALUES_H
#define HILBERT_VALUES_H

#include "pg/plan/notes.h"

/* Whether the query needs no column but those that the index can return. */
bool hilbert_returns_enough(const IndexOptInfo *info);
/*
 * If it needs the others for nothing but the path's exact clauses, the columns that an index-only
 * scan should claim to return. Otherwise NULL.
 */
bool *hilbert_without_values(PlannerInfo *root, const IndexNotes *notes, const IndexPath *path);

#endif
