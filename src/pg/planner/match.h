/* From clauses to search keys. Every node, and every estimate, goes through these. */
#ifndef HILBERT_MATCH_H
#define HILBERT_MATCH_H

#include "pg/planner/key.h"

/* The key that a clause gives on an index, or NULL. */
PlannedKey *hilbert_match_clause(PlannerInfo *root, const PlannedIndex *index,
                                 RestrictInfo *clause);
/* The keys of those clauses that have one, in their order. */
List *hilbert_match_clauses(PlannerInfo *root, const PlannedIndex *index, List *clauses);

/* The distances with which these pathkeys begin, as keys. NIL if there are none. */
List *hilbert_match_order(PlannerInfo *root, const PlannedIndex *index, List *pathkeys);

/* The matchers, for one column. Each is given a zeroed key, and completes it or returns false. */
typedef bool Matcher(PlannerInfo *root, const PlannedIndex *index, int column, Expr *clause,
                     PlannedKey *key);

Matcher hilbert_match_operator, hilbert_match_null_test, hilbert_match_boolean;
Matcher hilbert_match_predicate, hilbert_match_radius, hilbert_match_support;

/* These find implied keys. */
Matcher hilbert_match_relate, hilbert_match_symmetric, hilbert_match_negation;
Matcher hilbert_match_held_point, hilbert_match_range_element, hilbert_match_row_radius;

/* So do these, by another matcher: in an arm of an OR, and on a conversion of the column. */
bool hilbert_match_optional(Matcher *match, PlannerInfo *root, const PlannedIndex *index,
                            int column, Expr *clause, PlannedKey *key);
bool hilbert_match_converted(Matcher *match, PlannerInfo *root, const PlannedIndex *index,
                             int column, Expr *call, PlannedKey *key);

/* This takes a distance, and not a clause. */
Matcher hilbert_match_distance;

/* Whether a clause says that one float8 is below, or at most, another number. */
bool hilbert_read_comparison(Expr *clause, Expr **lesser, Expr **greater);

#endif
