/* What searches read in an index, and what they would read after a REINDEX. */
#ifndef HILBERT_HEALTH_ESTIMATE_H
#define HILBERT_HEALTH_ESTIMATE_H

#include "pg/functions/access.h"

typedef struct {
    double now, rebuilt;
} Pages;

typedef struct {
    Pages search; /* by a small window on every key column, around a row */
    Pages file;
    /* If there are several key columns: how many times more a window on each alone reads now. */
    double column_ratio[HC_MAX_DIMS];
    double dead_share; /* of the entries */
} Health;

Health hilbert_estimate_health(Inspection *inspection);

#endif
