#include "pg/nodes/join/recipe.h"

#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "pg/nodes/clause_order.h"
#include "pg/planner/guards.h"

static bool is_between(const JoinRecipe *recipe, Relids streamed, Relids kept) {
    return bms_is_subset(streamed, recipe->streamed.rel->relids) &&
           bms_is_subset(kept, recipe->kept.rel->relids);
}

static bool is_equality(const JoinRecipe *recipe, const RestrictInfo *clause) {
    return clause->can_join && OidIsValid(clause->hashjoinoperator) &&
           (is_between(recipe, clause->left_relids, clause->right_relids) ||
            is_between(recipe, clause->right_relids, clause->left_relids));
}

/* A shape narrows a search more than a radius, that more than a box, and a box more than a range.
 */
static int merit_of(const ExpressionKey *key) {
    return key->key.is.kind == KEY_PREDICATE ? 3
           : key->key.is.kind == KEY_RADIUS  ? 2
                                             : !key->column.type->linear;
}

static ExpressionKey *choose_key(PlannerInfo *root, const JoinRecipe *recipe) {
    Index security_level = UINT_MAX;
    ExpressionKey *best = NULL;
    ListCell *cell;

    foreach (cell, recipe->quals)
        security_level = Min(security_level, lfirst_node(RestrictInfo, cell)->security_level);
    foreach (cell, recipe->quals) {
        RestrictInfo *clause = lfirst(cell);
        ExpressionKey *key =
            bms_overlap(clause->clause_relids, recipe->streamed.rel->relids)
                ? hilbert_match_expression_clause(root, recipe->kept.rel, clause, security_level)
                : NULL;

        if (key != NULL && !hilbert_is_one_sided(&key->key.is) &&
            (best == NULL || merit_of(key) > merit_of(best)))
            best = key;
    }
    return best;
}

/*
 * An outer join's clause that names one side alone may be what keeps that side's expression from a
 * row on which it would raise an error. Such clauses move ahead of it. Returns false if one must
 * not move: it is volatile, or could itself raise an error that a clause before it prevents.
 */
static bool take_guards(JoinRecipe *recipe, RecipeSide *side) {
    bool follows_another = false;
    ListCell *cell;

    foreach (cell, side->may_raise ? recipe->quals : NIL) {
        RestrictInfo *clause = lfirst(cell);

        if (clause == recipe->key->key.clause)
            break;
        if (!bms_is_subset(clause->clause_relids, side->rel->relids)) {
            follows_another = true;
            continue;
        }
        if (contain_volatile_functions((Node *)clause) ||
            (follows_another && contain_leaked_vars((Node *)clause->clause)))
            return false;
        side->guards = lappend(side->guards, clause);
        recipe->quals = foreach_delete_current(recipe->quals, cell);
    }
    return true;
}

/* Returns false for an equality that a hash join would run first, and that we cannot hash. */
static bool sort_clauses(PlannerInfo *root, JoinRecipe *recipe) {
    ListCell *cell;

    foreach (cell, hilbert_order_clauses(root, recipe->restrictlist)) {
        RestrictInfo *clause = lfirst(cell);

        if (IS_OUTER_JOIN(recipe->type) && RINFO_IS_PUSHED_DOWN(clause, recipe->join->relids))
            recipe->outer_quals = lappend(recipe->outer_quals, clause);
        else if (!is_equality(recipe, clause))
            recipe->quals = lappend(recipe->quals, clause);
        else if (op_strict(clause->hashjoinoperator) && !contain_subplans((Node *)clause->clause))
            recipe->equalities = lappend(recipe->equalities, clause);
        else
            return false;
    }
    return true;
}

bool hilbert_complete_recipe(PlannerInfo *root, JoinRecipe *recipe) {
    if (!sort_clauses(root, recipe))
        return false;
    recipe->key = choose_key(root, recipe);
    if (recipe->key == NULL)
        return false;
    const PlannedKey *key = &recipe->key->key;

    recipe->kept.may_raise = hilbert_may_raise(root, key->indexed);
    recipe->streamed.may_raise =
        hilbert_may_raise(root, key->argument) || hilbert_may_raise(root, key->radius);
    return take_guards(recipe, &recipe->streamed) && take_guards(recipe, &recipe->kept);
}
