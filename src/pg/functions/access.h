/* Opening an index for a function that reveals what is in it. */
#ifndef HILBERT_ACCESS_H
#define HILBERT_ACCESS_H

#include "pg/store/tree.h"

#include "utils/geo_decls.h"

typedef struct {
    Relation heap;
    HilbertTree tree;
} Inspection;

/* The caller needs SELECT on the table, and must not be subject to its row-level security. */
void hilbert_begin_inspection(Oid index, Inspection *inspection);
void hilbert_end_inspection(Inspection *inspection);
/* The index itself or, for a partitioned one, those at the bottom. It locks none of them. */
List *hilbert_stored_indexes(Oid index);

typedef struct {
    Oid user;
    int security;
    int nesting; /* of settings */
} Caller;

/*
 * Outside a build, an index's expressions and predicate may be prepared or run only between these
 * two. They run as the table's owner if the caller has the owner's privileges, else as the caller.
 */
Caller hilbert_begin_expressions(Relation heap);
void hilbert_end_expressions(const Caller *caller);

#endif
