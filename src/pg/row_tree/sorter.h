/* Sorts rows by a hash and then along the curve, within a limit on memory. */
#ifndef HILBERT_ROW_SORTER_H
#define HILBERT_ROW_SORTER_H

#include "pg/types/type.h"

#include "access/htup.h"

typedef struct {
    hc_kind kind;
    uint32 hash;
    const double *box; /* means nothing unless the row is ordinary */
    MinimalTuple tuple;
} BoxedRow;

typedef struct RowSorter RowSorter;

/* It lives under the current memory context. The curve is fitted to the first rows. */
RowSorter *hilbert_sorter_begin(int dims, bool has_hashes, Size memory);
/* Copies the row. */
void hilbert_sorter_put(RowSorter *sorter, const BoxedRow *row);
/* No row may be put once this is called. The row lasts until the next call. */
bool hilbert_sorter_next(RowSorter *sorter, BoxedRow *row);
/* The bytes that it holds in memory, and that it has written. */
Size hilbert_sorter_memory(const RowSorter *sorter);
off_t hilbert_sorter_disk(const RowSorter *sorter);
void hilbert_sorter_end(RowSorter *sorter);

#endif
