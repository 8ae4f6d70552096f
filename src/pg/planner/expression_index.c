#include "pg/planner/expression_index.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "pg/planner/hypothetical_index.h"
#include "pg/planner/match.h"

/* The deepest is the distance in `sec_to_gc(cube_distance(a, b)) < r`. */
#define CALL_DEPTH 2

static bool has_spatial_operand(Node *call, int depth) {
    ListCell *cell;

    foreach (cell, hilbert_operands_of((Expr *)call)) {
        char category;

        get_type_category_preferred(exprType(lfirst(cell)), &category, &(bool){false});
        if (category == TYPCATEGORY_GEOMETRIC || category == TYPCATEGORY_RANGE ||
            category == TYPCATEGORY_USER ||
            (depth > 0 && has_spatial_operand(lfirst(cell), depth - 1)))
            return true;
    }
    return false;
}

bool hilbert_may_match_expression(const RestrictInfo *clause) {
    return has_spatial_operand((Node *)clause->clause, CALL_DEPTH);
}

static bool is_of_relation(PlannerInfo *root, const RelOptInfo *rel, Node *operand) {
    Relids relids = pull_varnos(root, operand);

    return !bms_is_empty(relids) && bms_is_subset(relids, rel->relids) &&
           !contain_volatile_functions(operand) && !expression_returns_set(operand);
}

/* `subject` is a RestrictInfo or a PathKey. */
static const PlannedKey *match(PlannerInfo *root, const PlannedIndex *index, Node *subject) {
    if (IsA(subject, RestrictInfo))
        return hilbert_match_clause(root, index, (RestrictInfo *)subject);
    List *keys = hilbert_match_order(root, index, list_make1(subject));

    return keys != NIL ? linitial(keys) : NULL;
}

/* Tries an index on each operand of a call, and with `depth` on those of the calls among them. */
static ExpressionKey *match_operands(PlannerInfo *root, RelOptInfo *rel, Node *subject, Node *call,
                                     int depth) {
    ListCell *each_operand, *each_class;

    foreach (each_operand, hilbert_operands_of((Expr *)call)) {
        Node *operand = lfirst(each_operand);
        List *classes =
            is_of_relation(root, rel, operand) ? hilbert_classes_for(exprType(operand)) : NIL;

        foreach (each_class, classes) {
            const PlannedIndex *index =
                hilbert_hypothetical_index(rel, (Expr *)operand, lfirst_oid(each_class));
            const PlannedKey *key = index != NULL ? match(root, index, subject) : NULL;

            if (key != NULL && key->argument != NULL) {
                ExpressionKey found = {*key, lfirst_oid(each_class), index->columns.key[0]};

                return memcpy(palloc(sizeof found), &found, sizeof found);
            }
        }
        ExpressionKey *found =
            depth > 0 ? match_operands(root, rel, subject, operand, depth - 1) : NULL;

        if (found != NULL)
            return found;
    }
    return NULL;
}

/* The relation's own clauses are a child plan's affair, so the matchers are shown none. A
 * subquery's plan cannot be shared between a key and its clause. */
static ExpressionKey *match_call(PlannerInfo *root, const RelOptInfo *rel, Node *subject,
                                 Node *call, Index security_level) {
    RelOptInfo bare = *rel;

    bare.baserestrictinfo = bare.joininfo = NIL;
    bare.baserestrict_min_security = security_level;
    ExpressionKey *key = match_operands(root, &bare, subject, call, CALL_DEPTH);

    return key != NULL && !contain_subplans(call) ? key : NULL;
}

ExpressionKey *hilbert_match_expression_clause(PlannerInfo *root, const RelOptInfo *rel,
                                               RestrictInfo *clause, Index security_level) {
    return match_call(root, rel, (Node *)clause, (Node *)clause->clause, security_level);
}

ExpressionKey *hilbert_match_expression_order(PlannerInfo *root, const RelOptInfo *rel,
                                              PathKey *pathkey) {
    ListCell *cell;

    foreach (cell, members_for_relation(pathkey->pk_eclass, rel)) {
        const EquivalenceMember *member = lfirst(cell);

        if (bms_equal(member->em_relids, rel->relids))
            return match_call(root, rel, (Node *)pathkey, (Node *)member->em_expr, 0);
    }
    return NULL;
}
