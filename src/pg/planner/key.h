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
    int predicate; /* of a KEY_PREDICATE */
    KeyForm form;
    bool is_swapped;     /* the user wrote the column second */
    bool is_exact;       /* a row that satisfies the key satisfies the clause */
    bool may_be_derived; /* see SearchKey */
    /* GiST would have no such key, and so would not evaluate its arguments before the search. */
    bool is_beyond_gist;
    bool is_implied;       /* no operator of the family says it: see hilbert4d.implied_keys */
    bool is_before_policy; /* see hilbert4d.leakproof */
} KeyDescription;

typedef struct {
    KeyDescription is;
    RestrictInfo *clause;    /* NULL for an ORDER BY */
    const Expr *written;     /* the whole of an ORDER BY */
    Expr *indexed;           /* the index's column */
    Expr *argument, *radius; /* either may be NULL */
    Expr *unless;            /* while this is true, the key says nothing. It may be NULL. */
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

/* The same by its strategy, between two values of the column's type. */
bool hilbert_use_strategy(const PlannedIndex *index, StrategyNumber strategy, bool orders,
                          PlannedKey *key);

/* Whether a search of this index can be made to depend on an expression. */
bool hilbert_can_be_unless(PlannerInfo *root, const PlannedIndex *index, Expr *expression);

/* The arguments of a call of a function or an operator. NIL for any other expression. */
List *hilbert_operands_of(const Expr *call);
/* The function of such a call. */
Oid hilbert_function_of(const Expr *call);

static inline void hilbert_mark_implied(PlannedKey *key) {
    key->is.is_implied = key->is.is_beyond_gist = true;
}

/* "Left of" and the like hold for half of all rows. */
bool hilbert_is_one_sided(const KeyDescription *key);

/* Whether a key's distance, or its clause, can raise an error for some rows and not for others. */
DistanceErrors hilbert_key_errors(const HilbertColumn *column, const KeyDescription *key);

/* The key as `column OPERATOR argument`. */
Expr *hilbert_key_expression(const PlannedKey *key);

#endif
