#include "pg/planner/match.h"

#include "optimizer/restrictinfo.h"

#include "pg/planner/guards.h"

/* The first that fits is taken, so a predicate is searched by its shape and not by its box. */
static Matcher *const matchers[] = {hilbert_match_operator, hilbert_match_predicate,
                                    hilbert_match_radius,   hilbert_match_null_test,
                                    hilbert_match_boolean,  hilbert_match_support};

PlannedKey *hilbert_match_clause(PlannerInfo *root, const PlannedIndex *index,
                                 RestrictInfo *clause) {
    if (clause->pseudoconstant || !restriction_is_securely_promotable(clause, index->info->rel))
        return NULL;
    for (int column = 0; column < index->columns.count; column++) {
        for (size_t i = 0; i < lengthof(matchers); i++) {
            PlannedKey key = {.clause = clause};

            if (matchers[i](root, index, column, clause->clause, &key) &&
                !hilbert_has_volatile_guard(root, index->info->rel, &key))
                return memcpy(palloc(sizeof key), &key, sizeof key);
        }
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
