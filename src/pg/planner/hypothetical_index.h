/* Indexes that do not exist, on which the matchers can still find keys. */
#ifndef HILBERT_HYPOTHETICAL_INDEX_H
#define HILBERT_HYPOTHETICAL_INDEX_H

#include "pg/planner/planned_index.h"

/* Our operator classes for a type: one of each family, and the default first. */
List *hilbert_classes_for(Oid value_type);
/* Of one column. Returns NULL for a scalar, or a range without places. */
PlannedIndex *hilbert_hypothetical_index(RelOptInfo *rel, Expr *expression, Oid class);

#endif
