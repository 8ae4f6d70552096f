/* The search of an index by which a join may read its kept side. */
#ifndef HILBERT_JOIN_INDEX_PATH_H
#define HILBERT_JOIN_INDEX_PATH_H

#include "pg/nodes/join/recipe.h"

/* A path of the search node that the planner never sees, or NULL. */
CustomPath *hilbert_join_search_path(PlannerInfo *root, const JoinRecipe *recipe);
/* All that such a search runs: the table's own clauses, and then the join's. */
List *hilbert_join_search_clauses(PlannerInfo *root, const JoinRecipe *recipe);

#endif
