/* The rows of a table that a semijoin has returned. It takes 16 bytes for each run of 64 line
 * pointers that has any, and as much again for free slots at most. */
#ifndef HILBERT_TID_SET_H
#define HILBERT_TID_SET_H

#include "pg/store/tree.h"

typedef struct tid_runs_hash TidSet;

TidSet *hilbert_tid_set_begin(MemoryContext context);
void hilbert_tid_set_end(TidSet *set);
bool hilbert_tid_set_has(TidSet *set, const hc_tid *tid);
void hilbert_tid_set_add(TidSet *set, const hc_tid *tid);

#endif
