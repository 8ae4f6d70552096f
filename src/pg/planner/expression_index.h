/* The keys for a tree that a node will build, on whichever operand of a call gives one. */
#ifndef HILBERT_EXPRESSION_INDEX_H
#define HILBERT_EXPRESSION_INDEX_H

#include "pg/planner/key.h"

/* A key whose `indexed` is any expression of a relation, which may be a join. */
typedef struct {
    PlannedKey key;
    Oid class;
    HilbertColumn column;
} ExpressionKey;

/* These return NULL if there is none. No clause below `security_level` is left to run. */
ExpressionKey *hilbert_match_expression_clause(PlannerInfo *root, const RelOptInfo *rel,
                                               RestrictInfo *clause, Index security_level);
ExpressionKey *hilbert_match_expression_order(PlannerInfo *root, const RelOptInfo *rel,
                                              PathKey *pathkey);
/* A quick test by types alone. If it is false, the clause gives no key. */
bool hilbert_may_match_expression(const RestrictInfo *clause);

#endif
