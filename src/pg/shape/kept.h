/* Indexed rows as prepared shapes, kept by TID over a scan's rescans, for small things to probe. */
#ifndef HILBERT_KEPT_H
#define HILBERT_KEPT_H

#include "pg/shape/prepared.h"

/* What is to be placed in or around a shape. */
typedef struct {
    const hc_outline *outline;
    double extent[4];
    double reach;
    bool is_to_be_held; /* so that it matters whether it straddles the shape's edge */
} Probe;

hc_zone hilbert_place(Prepared *shape, const Probe *probe);

typedef struct KeptRows KeptRows;

/* It lives under the current memory context. The scan's snapshot must be MVCC. */
KeptRows *hilbert_kept_begin(void);
/* Sets where the probe lies with respect to a row, unless that takes reading the row. It is
 * undecided if the row has no outline, or has another SRID. */
bool hilbert_kept_recall(KeptRows *kept, const hc_tid *tid, const Probe *probe, hc_zone *zone);
/*
 * The same for a visible row whose value is at hand, perhaps toasted. With `again`, the row is
 * likely to be asked about once more. What is kept afterwards takes at most `budget` bytes.
 */
hc_zone hilbert_kept_place(KeptRows *kept, const hc_tid *tid, Datum value, const Probe *probe,
                           bool again, Size budget);

#endif
