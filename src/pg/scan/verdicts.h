/* Putting links and entries to the judges of a scan's keys. No page may be locked. */
#ifndef HILBERT_VERDICTS_H
#define HILBERT_VERDICTS_H

#include "pg/scan/judge.h"
#include "pg/scan/scan.h"

/* These two are for a scan that is `judged`. */

/* Whether the entries of these kinds in a cover may hold a match. */
bool hilbert_judge_cover(HilbertScan *state, const double *box, uint32 kinds);
/* Keeps the visits of such covers, and returns their number. */
int hilbert_judge_links(HilbertScan *state, hc_visit *children, const double *boxes,
                        const uint8 *kinds, int count);

/* A compound entry that is not ordinary still has columns that are. */
static inline bool hilbert_needs_judging(const HilbertScan *state) {
    const hc_matches *matches = &state->found->matches;

    return state->judged || (state->tree.columns.compound && state->panel != NULL &&
                             matches->count > matches->ordinary);
}

/* Drops the misses from what was found, whose boxes have been read, and puts the hits first. */
void hilbert_judge_found(HilbertScan *state);
/* The verdict on a pending row, which may be read for it. */
Verdict hilbert_confirm(HilbertScan *state, const hc_tid *tid);

#endif
