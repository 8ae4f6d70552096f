/* Conditions on a distance, which the planner does not match to an index by itself. */
#ifndef HILBERT_DISTANCE_H
#define HILBERT_DISTANCE_H

#include "pg/plan/notes.h"

/* Whether an expression keeps one value for the length of a scan of the index. */
bool hilbert_is_argument(PlannerInfo *root, const IndexNotes *notes, Node *expression);
/* Copies the arguments of a call, the column first. Returns false unless one is that column and the
 * other is fit to search by. */
bool hilbert_sort_arguments(PlannerInfo *root, const IndexNotes *notes, int column, List *given,
                            Expr **sorted, bool *swapped);

/* The index clause for `distance < radius` or the like, or NULL. The clause stays as a filter. */
IndexClause *hilbert_match_reach(PlannerInfo *root, const IndexNotes *notes, RestrictInfo *clause);

#endif
