/* From a search's keys to its query, and to the filters that look closer. */
#ifndef HILBERT_KEYS_H
#define HILBERT_KEYS_H

#include "pg/search/state.h"

/* Takes the keys' present arguments. Sets the query, the KeyStates, `all_yes` and `is_filtered`. */
void hilbert_start_keys(Search *search);

#endif
