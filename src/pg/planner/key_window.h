/* For estimates alone: the box round what a key selects, and the rows in it. */
#ifndef HILBERT_KEY_WINDOW_H
#define HILBERT_KEY_WINDOW_H

#include "pg/planner/key.h"
#include "pg/planner/sample.h"

/* A negated key is not worth a search unless it skips this share of the rows. */
#define LEAST_NEGATED_SHARE 0.25

/* Sets a query on the column's own axes, and the share of it that is likely to match. A negation is
 * not regarded. Returns false if there is no such box. */
bool hilbert_key_window(const HilbertColumn *column, const KeyDescription *key, Datum argument,
                        double radius, hc_query *window, double *share);

/* The ordinary entries in such a query. See hilbert_sample_matches. */
double hilbert_sample_window(Relation index, const HilbertColumns *columns,
                             const HilbertColumn *column, const hc_query *window,
                             MatchSpread *spread);

#endif
