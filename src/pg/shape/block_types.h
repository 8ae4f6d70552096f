/* What is known of the rows of a geometry or geography column without reading each: their SRID and
 * their type. */
#ifndef HILBERT_BLOCK_TYPES_H
#define HILBERT_BLOCK_TYPES_H

#include "pg/shape/key_filter.h"

/* Each says more than the one before. */
typedef enum {
    ANY_ROWS,
    OUTLINE_ROWS, /* of the SRID in question, and points, lines, polygons or their multis */
    POINT_ROWS    /* of that SRID, and single points */
} RowClass;

/* Zeroed, it is ready for hilbert_block_types_begin. */
typedef struct {
    Relation heap;
    Snapshot snapshot;
    MemoryContext context;
    int32 column_srid; /* 0 unless the column's type fixes it */
    RowClass column_class;
    bool is_geodetic;
    bool may_have_holes; /* the type allows polygons */

    /* The rest is about the blocks of the table, for one SRID. */
    AttrNumber attribute; /* 0 if they cannot be surveyed */
    int32 srid;
    uint32 asked;
    BlockNumber block_count;
    uint8 *blocks;
} BlockTypes;

/* It allocates in the current memory context. */
void hilbert_block_types_begin(BlockTypes *types, const HilbertColumn *column, const SearchKey *key,
                               const RowSource *source);

static inline RowClass hilbert_column_class(const BlockTypes *types, int32 srid) {
    return srid == types->column_srid ? types->column_class : ANY_ROWS;
}

/* What is known of this row, if the scan's snapshot sees it. */
RowClass hilbert_row_class(const BlockTypes *types, const hc_tid *tid, int32 srid);
/* Notes that a row was just fetched, and that knowing its class would have spared that. */
void hilbert_block_types_note(BlockTypes *types, const FetchedRow *row, int32 srid);

#endif
