/* What the planner decides about a join: which side is kept, and what each clause is for. */
#ifndef HILBERT_JOIN_RECIPE_H
#define HILBERT_JOIN_RECIPE_H

#include "pg/planner/expression_index.h"

#include "nodes/extensible.h"

typedef struct {
    RelOptInfo *rel;
    bool may_raise; /* its part of the key */
    List *guards;   /* clauses that name it alone, and run before that part is evaluated */
} RecipeSide;

/* The lists are of RestrictInfos, in the order in which they run. */
typedef struct {
    RelOptInfo *join;
    JoinType type; /* inner, left, semi or anti */
    bool keeps_left;
    RecipeSide streamed, kept;
    List *restrictlist;
    List *equalities;  /* that are hashed */
    List *quals;       /* the join's other clauses, less the guards */
    List *outer_quals; /* run on what an outer join returns */
    ExpressionKey *key;
} JoinRecipe;

typedef struct {
    CustomPath path;
    JoinRecipe recipe;
    List *target;       /* the join's own, whatever the planner later has the path compute */
    CustomPath *search; /* of the kept side, if that is an index */
} HilbertJoinPath;

/* The caller sets the relations, the type and `restrictlist`. Returns false if no clause gives a
 * key. */
bool hilbert_complete_recipe(PlannerInfo *root, JoinRecipe *recipe);

/* The operand of an equality that is of this side. */
static inline int hilbert_operand_of(const RestrictInfo *equality, const RecipeSide *side) {
    return !bms_is_subset(equality->left_relids, side->rel->relids);
}

#endif
