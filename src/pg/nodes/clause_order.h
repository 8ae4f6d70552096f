/* The order in which PostgreSQL runs clauses. Its own sorter is not exported. */
#ifndef HILBERT_CLAUSE_ORDER_H
#define HILBERT_CLAUSE_ORDER_H

#include "pg/compat.h"

#include "nodes/pathnodes.h"

/* A new list of these RestrictInfos, less the pseudoconstant ones, which a Result above tests. */
List *hilbert_order_clauses(PlannerInfo *root, List *clauses);

#endif
