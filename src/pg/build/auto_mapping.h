/* mapping = auto: trials of the mappings on a thinned copy of the rows that a build has scanned. */
#ifndef HILBERT_AUTO_MAPPING_H
#define HILBERT_AUTO_MAPPING_H

#include "pg/build/spool.h"
#include "pg/build/thinning.h"
#include "pg/build/trial.h"

/* The candidates are the first values of hc_mapping. */
#define AUTO_MAPPINGS (HC_H2 + 1)

typedef struct {
    Thinning thinning;
    double payload_bytes;
    Size memory; /* for a trial's sort */
} AutoPlan;

/* Whether the candidates can order these columns differently. */
bool hilbert_mappings_differ(const HilbertColumns *columns);
/* Adds those of at most RUN_BATCH labelled entries that the thinning keeps. */
void hilbert_keep_for_trial(const AutoPlan *plan, const HilbertTree *tree, const hc_entry *entries,
                            int count, Spool *kept);
/* Sets pages[m], the pages that a small window would read, for m = first, first + step, ... */
void hilbert_try_mappings(const AutoPlan *plan, const HilbertTree *tree, const hc_packing *packing,
                          List *spools, int first, int step, double *pages);
hc_mapping hilbert_best_mapping(const double *pages);

#endif
