/*
 * An external sort of fixed-size records by their positions.
 *
 * Records fill memory, are sorted, and go to a temporary file as a run. In a parallel build the
 * order is cut into partitions: each process sorts the rows that it scans, and then merges one
 * partition from the files of all.
 */
#ifndef HILBERT_RUNS_H
#define HILBERT_RUNS_H

#include "pg/build/spool.h"

#include "hilbert_core.h"

#define MAX_PARTITIONS 32

typedef struct {
    int words; /* in a record */
    int partitions;
    hc_position bounds[MAX_PARTITIONS + 1]; /* partition p is [bounds[p], bounds[p + 1]) */
    Size memory;                            /* bytes for each process */
    double most_records;                    /* to expect; more are allowed */
} SortPlan;

typedef struct Runs Runs;
typedef struct Merge Merge;

/* A plan with one partition and all of maintenance_work_mem. */
SortPlan hilbert_sort_plan(int words, double most_records);

/* `files` is NULL in a serial sort, whose `process` is 0. */
Runs *hilbert_runs_begin(const SortPlan *plan, FileSet *files, int process);
int hilbert_runs_words(const Runs *runs);
/* Room for `count` more records, at most RUN_BATCH, which the caller writes at once. */
#define RUN_BATCH 128
uint64 *hilbert_runs_add(Runs *runs, int count);
/* Adds a spool's records, with the keys of an order. */
void hilbert_runs_add_spool(Runs *runs, Spool *spool, const hc_order *order, hc_storage storage);
/* Between these two, records need no keys, and none is sorted. The second gives them their keys,
 * and replaces the plan's bounds. */
void hilbert_runs_postpone(Runs *runs);
void hilbert_runs_resume(Runs *runs, const hc_order *order, hc_storage storage,
                         const hc_position *bounds);
/* Sorts the last run. The process's own partition of it stays in memory. */
void hilbert_runs_finish(Runs *runs);
void hilbert_runs_end(Runs *runs);

/* Merges a partition, once all `processes` have finished their runs. */
Merge *hilbert_merge_begin(Runs *runs, int partition, int processes);
/* Points at the next records, and returns their number: 0 at the end. */
Size hilbert_merge_next(Merge *merge, const uint64 **records);
void hilbert_merge_end(Merge *merge);

#endif
