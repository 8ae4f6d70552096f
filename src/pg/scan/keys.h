/* From a scan's keys to its query, and to the panel of judges that look closer. */
#ifndef HILBERT_KEYS_H
#define HILBERT_KEYS_H

#include "pg/scan/judge.h"
#include "pg/scan/scan.h"

/* What one key has to say beyond its box. */
typedef struct {
    const HilbertColumn *column;
    RowReader rows;
    Judge *judge; /* may be NULL */
    bool active;  /* for the key's present argument */
} Seat;

struct Panel {
    MemoryContext context;
    uint32 column_kinds[HC_MAX_DIMS]; /* in a compound index, that each column may be of */
    double *own_boxes;                /* room for one column's part of a leaf's boxes */
    int count;
    Seat seats[FLEXIBLE_ARRAY_MEMBER]; /* one for each key */
};

static inline const HilbertColumn *hilbert_key_column(const HilbertScan *state, ScanKey key) {
    return &state->tree.columns.key[key->sk_attno - 1];
}

/* Sets the scan's query, `recheck` and `judged`. */
void hilbert_keys_start(IndexScanDesc scan);
void hilbert_keys_end(Panel *panel);
/* Asks the operators on one column, but for the planner's own, about a value that is not NULL.
 * Resets `scratch`. */
bool hilbert_may_satisfy_keys(IndexScanDesc scan, const HilbertColumn *column, Datum value,
                              MemoryContext scratch);

#endif
