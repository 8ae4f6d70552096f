#include "pg/planner/match.h"

#include "miscadmin.h"
#include "optimizer/restrictinfo.h"

#include "pg/planner/guards.h"
#include "pg/settings.h"

static Matcher match_any;

static bool match_optional(PlannerInfo *root, const PlannedIndex *index, int column, Expr *clause,
                           PlannedKey *key) {
    return hilbert_match_optional(match_any, root, index, column, clause, key);
}

static bool match_converted(PlannerInfo *root, const PlannedIndex *index, int column, Expr *clause,
                            PlannedKey *key) {
    return hilbert_match_converted(match_any, root, index, column, clause, key);
}

/* The first that fits is taken, so a predicate is searched by its shape and not by its box. */
static Matcher *const matchers[] = {hilbert_match_operator,
                                    hilbert_match_predicate,
                                    hilbert_match_radius,
                                    hilbert_match_null_test,
                                    hilbert_match_boolean,
                                    hilbert_match_support,
                                    NULL};
static Matcher *const implying_matchers[] = {hilbert_match_relate,
                                             hilbert_match_symmetric,
                                             hilbert_match_negation,
                                             hilbert_match_held_point,
                                             hilbert_match_range_element,
                                             hilbert_match_row_radius,
                                             match_optional,
                                             match_converted,
                                             NULL};

static bool match_first(Matcher *const *matcher, PlannerInfo *root, const PlannedIndex *index,
                        int column, Expr *clause, PlannedKey *key) {
    for (; *matcher != NULL; matcher++) {
        *key = (PlannedKey){.clause = key->clause};
        if ((*matcher)(root, index, column, clause, key))
            return true;
    }
    return false;
}

static bool match_any(PlannerInfo *root, const PlannedIndex *index, int column, Expr *clause,
                      PlannedKey *key) {
    check_stack_depth();
    if (match_first(matchers, root, index, column, clause, key))
        return true;
    if (!hilbert_implied_keys || !match_first(implying_matchers, root, index, column, clause, key))
        return false;
    hilbert_mark_implied(key);
    return true;
}

/* A key raises no error by an entry, and calls nothing of the user's. So it can go ahead of a
 * policy, although its clause cannot. */
PlannedKey *hilbert_match_clause(PlannerInfo *root, const PlannedIndex *index,
                                 RestrictInfo *clause) {
    bool is_before_policy = !restriction_is_securely_promotable(clause, index->info->rel);

    if (clause->pseudoconstant ||
        (is_before_policy && (!hilbert_leakproof || index->info->hypothetical)))
        return NULL;
    for (int column = 0; column < index->columns.count; column++) {
        PlannedKey key = {.clause = clause};

        if (!match_any(root, index, column, clause->clause, &key))
            continue;
        key.is.is_before_policy = is_before_policy;
        key.is.is_beyond_gist |= is_before_policy;
        if (!hilbert_has_volatile_guard(root, index->info->rel, &key))
            return memcpy(palloc(sizeof key), &key, sizeof key);
    }
    return NULL;
}

List *hilbert_match_clauses(PlannerInfo *root, const PlannedIndex *index, List *clauses) {
    List *keys = NIL;
    ListCell *cell;

    foreach (cell, clauses) {
        PlannedKey *key = hilbert_match_clause(root, index, lfirst(cell));

        if (key != NULL)
            keys = lappend(keys, key);
    }
    return keys;
}
