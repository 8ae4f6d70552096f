/* Estimates that look at the tree and the table themselves, where statistics would mislead. */
#ifndef HILBERT_ESTIMATE_H
#define HILBERT_ESTIMATE_H

#include "pg/plan/notes.h"

/*
 * If a clause's arguments are known, and the user may read the rows, leaves its selectivity where
 * the planner caches it, and returns true. The relation's size is then out of date.
 */
bool hilbert_estimate_clause(PlannerInfo *root, const IndexNotes *notes, IndexClause *clause);
/* Brings the size of the relation, of its paths and of its parents up to date. */
void hilbert_resize_relation(PlannerInfo *root, RelOptInfo *rel);

/* Lowers the relation's all-visible share to what it is now, and not at the last VACUUM. */
void hilbert_sample_visibility(PlannerInfo *root, IndexNotes *notes);

#endif
