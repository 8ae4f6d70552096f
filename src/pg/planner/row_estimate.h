/* Row estimates that look at the tree itself, where statistics would mislead. */
#ifndef HILBERT_ROW_ESTIMATE_H
#define HILBERT_ROW_ESTIMATE_H

#include "pg/planner/key.h"
#include "pg/planner/sample.h"

/* Whether an estimate may tell the user where the rows of a column lie. */
bool hilbert_may_estimate(PlannerInfo *root, const IndexOptInfo *info, int column);
/* The value of an expression, if the planner can tell it and it is not NULL. */
bool hilbert_read_constant(PlannerInfo *root, Expr *expression, Datum *value);

/*
 * The share of the index's rows that a clause selects, or NO_ESTIMATE where the planner's own must
 * do. The tree is read only if the clause's arguments are known and the user may read the rows, and
 * once for each clause.
 */
Selectivity hilbert_clause_selectivity(PlannerInfo *root, PlannedIndex *index,
                                       RestrictInfo *clause);
/* Where the rows lie that a clause's box lets through. Returns false if the tree may not be read.
 */
bool hilbert_locate_matches(PlannerInfo *root, const PlannedIndex *index, RestrictInfo *clause,
                            MatchSpread *spread);
/* The share by which to price a search that GiST could not make, for its key or, with
 * `is_new_search`, whatever the key. NO_ESTIMATE where the usual estimate will do. */
Selectivity hilbert_guess_key_selectivity(PlannerInfo *root, PlannedIndex *index,
                                          const PlannedKey *key, bool is_new_search);
/* Index conditions on a column, for pricing alone, that the planner takes to be so selective. */
List *hilbert_conditions_like(PlannerInfo *root, const PlannedIndex *index, int column,
                              Selectivity selectivity);

#endif
