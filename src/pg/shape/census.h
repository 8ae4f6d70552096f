/* What is known of a geometry column's rows without reading each: their SRID and their type. */
#ifndef HILBERT_CENSUS_H
#define HILBERT_CENSUS_H

#include "pg/types/type.h"

/* Each says more than the one before. */
typedef enum {
    ANY_ROWS,
    OUTLINE_ROWS, /* of the SRID in question, and points, lines, polygons or their multis */
    POINT_ROWS    /* of that SRID, and single points */
} RowClass;

/* Zeroed, it is ready for hilbert_census_begin. */
typedef struct {
    IndexScanDesc scan;
    MemoryContext context;
    int32 column_srid; /* 0 unless the column's type fixes it */
    RowClass column_class;
    bool may_have_holes; /* the type allows polygons */

    /* The rest is about the blocks of the table, for one SRID. */
    AttrNumber attribute; /* 0 if they cannot be surveyed */
    int32 srid;
    uint32 asked;
    BlockNumber block_count;
    uint8 *blocks;
} Census;

/* It allocates in the current memory context. */
void hilbert_census_begin(Census *census, IndexScanDesc scan, AttrNumber index_column);

static inline RowClass hilbert_column_class(const Census *census, int32 srid) {
    return srid == census->column_srid ? census->column_class : ANY_ROWS;
}

/* What is known of this row, if the scan's snapshot sees it. */
RowClass hilbert_row_class(const Census *census, const hc_tid *tid, int32 srid);
/* Notes that a row was just fetched, and that knowing its class would have spared that. */
void hilbert_census_note(Census *census, const hc_tid *tid, int32 srid);

#endif
