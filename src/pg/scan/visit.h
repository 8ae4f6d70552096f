/* Reading pages for a scan: one share lock at a time, and no pin between. */
#ifndef HILBERT_VISIT_H
#define HILBERT_VISIT_H

#include "pg/scan/scan.h"

/* hilbert_visit with a share lock, counted, and with a predicate lock (invariant 14). */
Buffer hilbert_scan_visit(IndexScanDesc scan, hc_visit *visit, hc_match *match);

/* Searches some groups of a leaf, or of a copy of it, and fills the scan's `found`. With
 * `in_order` the matches follow the curve. */
void hilbert_search_leaf(HilbertScan *state, const void *leaf, const hc_visit *visit,
                         hc_match match, uint32 groups, bool in_order);
/* Adds the boxes and kinds of what was found there, and in an index-only scan the payloads. */
void hilbert_read_boxes(HilbertScan *state, const void *leaf);

static inline const double *hilbert_found_box(const HilbertScan *state, int place) {
    return state->found->boxes + (Size)place * 2 * state->tree.config.order.dims;
}

static inline hc_payload hilbert_found_payload(const HilbertScan *state, int place) {
    const Found *found = state->found;

    return found->payloads != NULL ? found->payloads + found->payload_starts[place] : NULL;
}

#endif
