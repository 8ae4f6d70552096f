/* Making the most of the clauses that the planner has matched to an index. */
#ifndef HILBERT_CLAUSES_H
#define HILBERT_CLAUSES_H

#include "pg/plan/notes.h"

/*
 * Rewrites a path that is being priced: drops what the index cannot serve, puts shapes in the place
 * of boxes, and adds the unmatched conditions. Returns the ClauseNotes of them all.
 */
List *hilbert_refine_path(PlannerInfo *root, IndexNotes *notes, IndexPath *path);

/* Index clauses for the relation's own conditions that the planner does not match by itself. */
List *hilbert_unmatched_clauses(PlannerInfo *root, IndexNotes *notes);

/* An index clause for `clause` whose one condition is `condition`. */
IndexClause *hilbert_index_clause(PlannerInfo *root, RestrictInfo *clause, int column,
                                  Expr *condition, bool exact);

#endif
