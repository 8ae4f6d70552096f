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

enum {
    INSPECT_FOR_MONITORING = 1, /* pg_stat_scan_tables will do, since no value is revealed */
    INSPECT_IF_ALLOWED = 2,
    INSPECT_IF_READABLE = 4 /* it may be gone, not valid, or out of this session's reach */
};

/* The same, but returns false instead of an error where an INSPECT_IF flag says so. */
bool hilbert_try_inspection(Oid index, int flags, Inspection *inspection);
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
