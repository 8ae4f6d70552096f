/*
 * The clauses that keep a key's own from values on which it would raise an error.
 *
 * They matter for a key that GiST would not have. The user's clause then runs where and when a
 * sequential plan runs it, and a node must raise no error that such a plan is spared.
 */
#ifndef HILBERT_GUARDS_H
#define HILBERT_GUARDS_H

#include "pg/planner/key.h"

/* Whether evaluating a key's arguments may raise an error, once their parameters are known. */
bool hilbert_arguments_may_raise(const PlannedKey *key);

/*
 * `LEFT JOIN t ON o.is_placed AND ST_Distance(t.g, o.g) < 1`: the first clause names only the outer
 * side, so it stays in the join, and would run after the second if that moved into a scan of `t`.
 * Adds such clauses to `guards`, for the scan to test before it starts. Returns false if one cannot
 * be tested there.
 */
bool hilbert_find_join_guards(const RelOptInfo *rel, const RestrictInfo *clause, List **guards);

#endif
