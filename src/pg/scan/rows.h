/* Reading the indexed values of a row from the table, for what a scan cannot tell from its entry.
 */
#ifndef HILBERT_ROWS_H
#define HILBERT_ROWS_H

#include "pg/types/type.h"

typedef struct Rows Rows;

/* The same, as one column's judge sees them. */
typedef struct {
    Rows *rows;
    int column;
} RowReader;

typedef enum {
    ROW_VISIBLE,
    ROW_INVISIBLE, /* to the scan's snapshot */
    ROW_DEAD       /* to every snapshot */
} RowState;

/* Does no work until the first row is read. It lives in the current memory context. */
Rows *hilbert_rows_begin(IndexScanDesc scan);
void hilbert_rows_end(Rows *rows);

/* No index page may be locked. */
RowState hilbert_fetch_row(Rows *rows, const hc_tid *tid);
/* A column or expression of the index, for the row just found visible. It may be toasted, and lasts
 * until the next fetch. */
Datum hilbert_row_value(Rows *rows, int column, bool *isnull);

static inline RowState hilbert_rows_fetch(RowReader *reader, const hc_tid *tid) {
    return hilbert_fetch_row(reader->rows, tid);
}

static inline Datum hilbert_rows_value(RowReader *reader, bool *isnull) {
    return hilbert_row_value(reader->rows, reader->column, isnull);
}

#endif
