/* The depth-first search, which gives candidates in no particular order. */
#ifndef HILBERT_WINDOW_H
#define HILBERT_WINDOW_H

#include "pg/search/state.h"

/* Starts or restarts, with the keys' present arguments. Unless `shared` is NULL, the processes that
 * are given it divide the candidates among them. */
void hilbert_window_start(Search *search, SharedVisits *shared, bool wants_all_rows);
/* Returns false after the last. */
bool hilbert_window_next(Search *search, Candidate *candidate);
/* Instead of that: fills `found` from the next leaf that has any candidate. */
bool hilbert_window_next_leaf(Search *search);

/* In an index-only search, passes over the next candidate if it is at hand, is visible, and
 * satisfies all keys. */
static inline bool hilbert_window_skip_sure(Search *search) {
    const Found *found = search->found;
    int match = search->next_match;

    Assert(search->request.is_index_only);
    if (match >= found->entries.count || !hilbert_satisfies_keys(search, found->matches[match]) ||
        !found->all_visible[found->entries.slot[match]])
        return false;
    search->next_match++;
    return true;
}

#endif
