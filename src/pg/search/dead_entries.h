/* The entries whose rows a search has been told are dead, until it marks or removes them. No page
 * may be locked. */
#ifndef HILBERT_DEAD_ENTRIES_H
#define HILBERT_DEAD_ENTRIES_H

#include "pg/search/state.h"

/* No snapshot can see the candidate's row. */
void hilbert_note_dead(Search *search, const Candidate *candidate);
/* Marks or removes the entries noted so far. */
void hilbert_flush_dead(Search *search);

#endif
