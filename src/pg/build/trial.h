/* A trial: packs entries as a build would, writes nothing, and counts what windows would read. */
#ifndef HILBERT_TRIAL_H
#define HILBERT_TRIAL_H

#include "pg/build/runs.h"

typedef struct {
    double leaves, inner;
} PageCounts;

typedef struct {
    hc_config config;
    hc_packing packing; /* its level and range are not used */
    double payload_bytes;
    const hc_query *windows;
    int window_count;
    /* Whenever the windows have read this many more pages, the later half of them is given up. */
    double patience;
    Size memory; /* for the sort */
} TrialPlan;

typedef struct {
    PageCounts pages;  /* of the tree */
    PageCounts *reads; /* of each window */
    int window_count;  /* that were not given up */
} TrialResult;

/* The spools hold plain records of weighed entries. Of equal ones, only one counts. */
TrialResult hilbert_trial(const TrialPlan *plan, List *spools);

#endif
