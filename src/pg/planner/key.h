/*
 * Search keys as the planner has them, and what the matchers that make them have in common.
 *
 * A matcher is a pure function from a clause to a key. It changes nothing, and the clause stays in
 * the plan. nodes/README.md has the rules.
 */
#ifndef HILBERT_PLANNED_KEY_H
#define HILBERT_PLANNED_KEY_H

#include "pg/planner/planned_index.h"
#include "pg/shape/key_filter.h"

/* All of a key but its expressions. A plan holds it as bytes. */
typedef struct {
    KeyKind kind;
    int column;
    int flags; /* of a ScanKey, for a test for NULL */
    /* `column OPERATOR argument` in the index's own family, unless it is such a test. */
    Oid opno, argument_type, collation;
    StrategyNumber strategy;
    int predicate;       /* of a KEY_PREDICATE */
    Oid written_opno;    /* of an ORDER BY */
    bool is_swapped;     /* the user wrote the column second */
    bool is_exact;       /* a row that satisfies the key satisfies the clause */
    bool may_be_derived; /* see SearchKey */
    /* GiST would have no such key, and so would not evaluate its arguments before the search. */
    bool is_beyond_gist;
} KeyDescription;

typedef struct {
    KeyDescription is;
    RestrictInfo *clause;    /* NULL for an ORDER BY */
    const Expr *written;     /* the whole of an ORDER BY */
    Expr *indexed;           /* the part of the clause that is the index's column */
    Expr *argument, *radius; /* either may be NULL */
} PlannedKey;

/*
 * Whether a second copy of an expression may give an old value. Copies of a hashed subplan share
 * one plan, and only the first to run learns that an outer query's row has changed.
 */
bool hilbert_may_go_stale(const PlannerInfo *root, Expr *expression);

/* Whether an expression keeps one value for the length of a search of the index. */
bool hilbert_is_argument(PlannerInfo *root, const PlannedIndex *index, Expr *expression);

/*
 * If one of the first two arguments of a call is this column of the index, and the other is fit to
 * search by, sets the key's column, `indexed`, `argument` and `is_swapped`.
 */
bool hilbert_match_operands(PlannerInfo *root, const PlannedIndex *index, int column,
                            List *operands, PlannedKey *key);

/* Sets the key's operator, if its column's own family has it for that purpose. */
bool hilbert_use_operator(const PlannedIndex *index, Oid opno, bool orders, PlannedKey *key);

/* The key as `column OPERATOR argument`. */
Expr *hilbert_key_expression(const PlannedKey *key);

#endif
