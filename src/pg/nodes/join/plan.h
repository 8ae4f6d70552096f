/* What the plan of a join holds. Its first child is the streamed side, and any second the kept one.
 */
#ifndef HILBERT_JOIN_PLAN_H
#define HILBERT_JOIN_PLAN_H

#include "pg/nodes/tree_key.h"

typedef struct {
    JoinType type;
    bool keeps_left;
    bool has_index;
    /* With a tree: */
    TreeKeyPlan key;
    int key_qual;
    bool streamed_may_raise, kept_may_raise;
    bool is_volatile;
} JoinOptions;

typedef struct {
    List *guards;
    List *hashes; /* calls of a hash function, one for each equality */
} SidePlan;

/* The clauses that an outer join runs on its result are in Plan.qual. */
typedef struct {
    JoinOptions options;
    /* With a tree: */
    List *key_expressions, *equalities, *quals;
    SidePlan streamed, kept;
    /* With an index, a search node's plan whose expressions name the columns of the join's scan
     * slot: */
    CustomScan search;
} JoinPlan;

/* With a tree, the members of custom_exprs. With an index, it is the search's, and so is
 * custom_private after the options. */
enum { JOIN_KEY, JOIN_EQUALITIES, JOIN_QUALS, JOIN_STREAMED_SIDE, JOIN_KEPT_SIDE };

#endif
