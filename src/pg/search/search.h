/*
 * A search of an index, for the access method's scans and for the plan nodes alike.
 *
 * It hands out candidates: entries that no key rules out, each with what is known of each key. It
 * reads no row of the table, and knows nothing of the planner or the executor. window.h and
 * nearest.h give the two orders.
 */
#ifndef HILBERT_SEARCH_H
#define HILBERT_SEARCH_H

#include "pg/search/state.h"

/* It lives under the current memory context. The caller keeps both relations open. */
Search *hilbert_search_begin(const SearchRequest *request);
/* Removes the entries of the rows that were found dead, and frees everything. */
void hilbert_search_end(Search *search);

#endif
