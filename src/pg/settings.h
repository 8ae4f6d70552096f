/* The settings that switch optimisations on and off. am/options.c has those of the curve. */
#ifndef HILBERT_SETTINGS_H
#define HILBERT_SETTINGS_H

#include "pg/compat.h"

extern bool hilbert_enable_search;
extern bool hilbert_enable_nearest;
extern bool hilbert_enable_join;
extern bool hilbert_implied_keys;
extern bool hilbert_leakproof;
extern bool hilbert_shape_search;
extern bool hilbert_curve_pruning;
extern bool hilbert_explain;
extern bool hilbert_follow_data;
extern int hilbert_fallback_fetches;
extern int hilbert_cache_visits;
extern int hilbert_shape_cache; /* in kB */

void hilbert_define_settings(void);

#endif
