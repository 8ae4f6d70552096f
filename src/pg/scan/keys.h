/* From a scan's keys to its query, and to the panel of judges that look closer. */
#ifndef HILBERT_KEYS_H
#define HILBERT_KEYS_H

#include "pg/scan/scan.h"

/* Sets the scan's query, `recheck` and `judged`. */
void hilbert_keys_start(IndexScanDesc scan);
void hilbert_keys_end(Panel *panel);
/* Asks the operators, but for the planner's own, about a value that is not NULL. Resets `scratch`.
 */
bool hilbert_may_satisfy_keys(IndexScanDesc scan, Datum value, MemoryContext scratch);

/* These are for a scan that is `judged`, and has no page locked. */

/* Whether the entries of these kinds in a cover may hold a match. */
bool hilbert_judge_cover(HilbertScan *state, const double *box, uint32 kinds);
/* Keeps the visits of such covers, and returns their number. */
int hilbert_judge_links(HilbertScan *state, hc_visit *children, const double *boxes,
                        const uint8 *kinds, int count);
/* Drops the misses from what was found, whose boxes have been read, and puts the hits first. */
void hilbert_judge_found(HilbertScan *state);
/* Whether a likely row satisfies the keys. */
bool hilbert_confirm(HilbertScan *state, const hc_tid *tid);

#endif
