/* Reading pages for a search: one share lock at a time, and no pin between. */
#ifndef HILBERT_VISIT_H
#define HILBERT_VISIT_H

#include "pg/search/state.h"

/* hilbert_visit with a share lock, counted, and with a predicate lock (invariant 14). */
Buffer hilbert_search_visit(Search *search, hc_visit *visit, hc_match *match);

/* Searches some groups of a leaf, or of a copy of it, and fills `found`. With
 * `in_order` the matches follow the curve. */
void hilbert_search_leaf(Search *search, const void *leaf, const hc_visit *visit, hc_match match,
                         uint32 groups, bool in_order);
/* Adds the boxes and kinds of what was found there, and the payloads if values are wanted. */
void hilbert_read_boxes(Search *search, const void *leaf);

/* What the visibility map says now. It counts only if the entry is then still in its leaf. */
bool hilbert_is_all_visible(Search *search, const hc_tid *tid);

static inline const double *hilbert_found_box(const Search *search, int place) {
    return search->found->boxes + (Size)place * 2 * search->tree.config.order.dims;
}

static inline hc_payload hilbert_found_payload(const Search *search, int place) {
    const Found *found = search->found;

    return found->payloads != NULL ? found->payloads + found->payload_starts[place] : NULL;
}

#endif
