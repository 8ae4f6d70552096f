/* Putting links, entries and rows to the filters of a search's keys. No page may be locked. */
#ifndef HILBERT_FILTER_H
#define HILBERT_FILTER_H

#include "pg/search/state.h"

/* These two are for a search that `is_filtered`. */

/* Whether the entries of these kinds in a cover may hold a match. */
bool hilbert_filter_cover(Search *search, const double *box, uint32 kinds);
/* Keeps the visits of such covers, and returns their number. */
int hilbert_filter_links(Search *search, hc_visit *children, const double *boxes,
                         const uint8 *kinds, int count);

/* A compound entry that is not ordinary still has columns that are. */
static inline bool hilbert_needs_filtering(const Search *search) {
    const hc_matches *entries = &search->found->entries;

    return search->is_filtered || (search->tree.columns.compound && search->request.key_count > 0 &&
                                   entries->count > entries->ordinary);
}

/* Drops what a key rules out from what was found, whose boxes have been read, and puts the entries
 * that satisfy all keys first. */
void hilbert_filter_found(Search *search);

/* Does the same without their boxes, if they are all ordinary and every filter says yes to a cover
 * of them. Otherwise it returns false. */
bool hilbert_accept_found(Search *search, const double *cover);

/* What an entry says of one key. It is never a no. */
static inline Match hilbert_entry_match(const Search *search, int key, KeyMatches matches) {
    const KeyState *state = &search->keys[key];

    return matches & state->yes         ? MATCH_YES
           : matches & state->needs_row ? MATCH_NEEDS_ROW
                                        : MATCH_MAYBE;
}

/* For a key that was NEEDS_ROW. Gives any other match. */
Match hilbert_row_match(Search *search, int key, const FetchedRow *row);

#endif
