/* Places small things in the rows of one filter, by way of its own cache or the session's. */
#ifndef HILBERT_ROW_SHAPES_H
#define HILBERT_ROW_SHAPES_H

#include "pg/shape/key_filter.h"
#include "pg/shape/row_cache.h"

typedef struct SessionRow SessionRow;

/* Zeroed but for its context, it holds nothing. */
typedef struct {
    MemoryContext context;
    RowCache *own;
    SessionRow *in_session;
} RowShapes;

/* Sets where the probe lies with respect to a row, unless that takes fetching the row. It is
 * undecided if the row has no outline, or has another SRID. */
bool hilbert_recall_in_row(RowShapes *rows, const hc_tid *tid, const Probe *probe, hc_zone *zone);
/* The same for a fetched row. With `again`, the filter is likely to ask about it once more. The
 * filter has `taken` so many bytes of work_mem for other things. */
hc_zone hilbert_place_in_row(RowShapes *rows, const FetchedRow *row, const Probe *probe, bool again,
                             Size taken);

#endif
