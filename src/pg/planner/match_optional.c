/*
 * `$1 IS NULL OR ST_Intersects(g, $1)`: an OR of which only one arm names the table. While none of
 * the others is true, a row satisfies the clause only if it satisfies that arm.
 */
#include "pg/planner/match.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"

#include "pg/planner/guards.h"

/* Of an AND, the first condition that has a key. */
static bool match_arm(Matcher *match, PlannerInfo *root, const PlannedIndex *index, int column,
                      Expr *arm, PlannedKey *key) {
    ListCell *cell;

    if (!is_andclause(arm))
        return match(root, index, column, arm, key);
    foreach (cell, ((BoolExpr *)arm)->args) {
        /* The conditions before it may be what keeps its argument from raising an error. */
        if (match(root, index, column, lfirst(cell), key) &&
            (foreach_current_index(cell) == 0 || !hilbert_key_may_raise(root, key))) {
            key->is.is_exact = false;
            return true;
        }
    }
    return false;
}

bool hilbert_match_optional(Matcher *match, PlannerInfo *root, const PlannedIndex *index,
                            int column, Expr *clause, PlannedKey *key) {
    Expr *searched = NULL;
    List *others = NIL;
    ListCell *cell;

    if (!is_orclause(clause))
        return false;
    foreach (cell, ((BoolExpr *)clause)->args) {
        Expr *arm = lfirst(cell);

        /* An arm that comes later runs only for some rows. */
        if (hilbert_can_be_unless(root, index, arm) &&
            (searched == NULL || !hilbert_may_raise(root, arm)))
            others = lappend(others, arm);
        else if (searched == NULL)
            searched = arm;
        else
            return false;
    }
    if (searched == NULL || !match_arm(match, root, index, column, searched, key))
        return false;
    if (key->unless != NULL)
        others = lappend(others, key->unless);
    key->unless = list_length(others) == 1 ? linitial(others) : make_orclause(others);
    return true;
}
