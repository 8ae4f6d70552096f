/* Estimating the matches of a query from a few pages of each level. */
#ifndef HILBERT_SAMPLE_H
#define HILBERT_SAMPLE_H

#include "pg/store/tree.h"

/* The count is exact if few pages can hold a match. The same tree gives the same answer. */
double hilbert_sample_matches(Relation index, const hc_query *query);

#endif
