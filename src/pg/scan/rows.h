/* Reading the indexed value of a row from the table, for what a scan cannot tell from its entry. */
#ifndef HILBERT_ROWS_H
#define HILBERT_ROWS_H

#include "pg/types/type.h"

typedef struct RowReader RowReader;

typedef enum {
    ROW_VISIBLE,
    ROW_INVISIBLE, /* to the scan's snapshot */
    ROW_DEAD       /* to every snapshot */
} RowState;

/* Does no work until the first row is read. It lives in the current memory context. */
RowReader *hilbert_rows_begin(IndexScanDesc scan);
void hilbert_rows_end(RowReader *rows);

/* No index page may be locked. */
RowState hilbert_rows_fetch(RowReader *rows, const hc_tid *tid);
/* The column or expression of the row just found visible. It may be toasted, and lasts until the
 * next fetch. */
Datum hilbert_rows_value(RowReader *rows, bool *isnull);

#endif
