/* The size and the price of a join. */
#ifndef HILBERT_JOIN_COST_H
#define HILBERT_JOIN_COST_H

#include "pg/nodes/join/recipe.h"

/* Corrects the number of rows of the join and of its paths, the first time that its key is seen. */
void hilbert_limit_join_size(PlannerInfo *root, const JoinRecipe *recipe, SpecialJoinInfo *special);

/* These add to a path that has its rows and its children. */
void hilbert_price_tree_join(PlannerInfo *root, HilbertJoinPath *path);
void hilbert_price_index_join(PlannerInfo *root, HilbertJoinPath *path);

/* Whether an index or a hash join would take less time than this priced path, which has a tree or
 * searches the left side of a semijoin. */
bool hilbert_has_faster_rival(PlannerInfo *root, const HilbertJoinPath *path);
/* Raises the price of the join's hash paths, where the planner has left the key's clause out. */
void hilbert_correct_hash_joins(PlannerInfo *root, const JoinRecipe *recipe);

#endif
