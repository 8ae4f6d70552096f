/* The sums that the cost model needs, kept in the metapage. */
#ifndef HILBERT_SUMMARY_H
#define HILBERT_SUMMARY_H

#include "pg/store/tree.h"

/* Reads every inner page, and no leaf but a root. */
void hilbert_measure(HilbertTree *tree, hc_summary *summary);
void hilbert_refresh_summary(HilbertTree *tree);

#endif
