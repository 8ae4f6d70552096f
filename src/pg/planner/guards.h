/*
 * The clauses that keep a key's own from values on which it would raise an error.
 *
 * They matter for a key that GiST would not have. The user's clause then runs where and when a
 * sequential plan runs it, and a node must raise no error that such a plan is spared.
 */
#ifndef HILBERT_GUARDS_H
#define HILBERT_GUARDS_H

#include "pg/planner/key.h"

/* Whether evaluating an expression, or NULL, may raise an error. */
bool hilbert_may_raise(PlannerInfo *root, Expr *expression);
/* The same for any of a key's arguments. */
bool hilbert_key_may_raise(PlannerInfo *root, const PlannedKey *key);

/* Whether a key's arguments have to wait until a row reaches its clause. */
bool hilbert_must_defer(PlannerInfo *root, const PlannedKey *key);

/* Whether they would have to wait for a clause that cannot be run on a row twice. */
bool hilbert_has_volatile_guard(PlannerInfo *root, const RelOptInfo *rel, const PlannedKey *key);

/* Whether an EXISTS or NOT EXISTS may be what keeps a join's clause from rows on which it fails, as
 * for their SRID. The key is beyond GiST. */
bool hilbert_has_guarding_join(PlannerInfo *root, const PlannedIndex *index, const PlannedKey *key);

/*
 * `LEFT JOIN t ON o.is_placed AND ST_Distance(t.g, o.g) < 1`: the first clause names only the outer
 * side, so it stays in the join, and would run after the second if that moved into a scan of `t`.
 * Adds such clauses to `guards`, for the scan to run too. Returns false, and adds none, if one
 * cannot be run there.
 */
bool hilbert_find_join_guards(PlannerInfo *root, const RelOptInfo *rel, const RestrictInfo *clause,
                              List **guards);

/* A scan's clauses and those guards as a join would run them: the table's own, then the equalities
 * that it would hash or merge by, then the rest. */
List *hilbert_order_as_in_join(PlannerInfo *root, const RelOptInfo *rel, List *clauses,
                               List *guards);

#endif
