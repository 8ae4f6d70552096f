/*
 * A typmod answers for the whole column. Without one, a block of the table that several rows
 * were fetched from is surveyed in one go, at a small part of the cost of fetching the rest.
 * The result lasts for the scan, because no row that its snapshot sees can arrive later.
 */
#include "pg/shape/block_types.h"

#include "access/heapam.h"

#include "pg/postgis/catalog.h"
#include "pg/postgis/typmod.h"
#include "pg/shape/plain_bytes.h"
#include "pg/store/heap_prefetch.h"
#include "pg/types/geography.h"

/* A scan that fetches fewer rows pays nothing. */
#define ASKED_BEFORE_COUNTING 256
/* A block's byte counts its fetched rows up to this. From there on, the excess is its RowClass. */
#define SURVEYED 4

/* The table's column, for an index of `geom::geography`. The cast keeps a value's type and SRID. */
static const Var *column_before_cast(const HilbertColumn *column, Relation index) {
    int earlier = 0;

    if (index == NULL || !hilbert_is_geography(column) ||
        index->rd_index->indkey.values[column->number] != InvalidAttrNumber)
        return NULL;
    for (int i = 0; i < column->number; i++)
        earlier += index->rd_index->indkey.values[i] == InvalidAttrNumber;
    return hilbert_column_before_cast(list_nth(RelationGetIndexExpressions(index), earlier));
}

void hilbert_block_types_begin(BlockTypes *types, const HilbertColumn *column, const SearchKey *key,
                               const RowSource *source) {
    const Var *uncast = column_before_cast(column, source->index);
    int32 typmod = uncast != NULL ? uncast->vartypmod : column->typmod;
    int type = hilbert_typmod_type(typmod);

    types->is_geodetic = hilbert_is_geography(column);
    types->heap = source->heap;
    types->snapshot = source->snapshot;
    types->context = CurrentMemoryContext;
    /* A survey reads the rows that a policy hides. */
    if (key->is_before_policy)
        types->attribute = InvalidAttrNumber;
    else if (uncast != NULL)
        types->attribute = uncast->varattno;
    else if (source->index != NULL)
        types->attribute = source->index->rd_index->indkey.values[column->number];
    types->may_have_holes =
        type == TYPMOD_ANY || type == TYPMOD_POLYGON || type >= TYPMOD_MULTIPOLYGON;
    types->column_srid = hilbert_typmod_srid(typmod);
    if (types->column_srid != 0 && type != TYPMOD_ANY && type <= TYPMOD_MULTIPOLYGON)
        types->column_class = type == TYPMOD_POINT ? POINT_ROWS : OUTLINE_ROWS;
}

static RowClass class_of_value(const BlockTypes *types, const struct varlena *value) {
    hc_outline outline;

    if (VARATT_IS_EXTERNAL(value) || VARATT_IS_COMPRESSED(value) ||
        !(types->is_geodetic ? hc_sphere_outline_peek : hc_outline_peek)(
            VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value), &outline) ||
        outline.srid != types->srid)
        return ANY_ROWS;
    return outline.is_point ? POINT_ROWS : OUTLINE_ROWS;
}

/* A row that was never committed may be of another layout, so only visible ones are decoded. */
static RowClass survey_block(const BlockTypes *types, Buffer buffer, BlockNumber block) {
    Relation table = types->heap;
    Page page = BufferGetPage(buffer);
    RowClass class = POINT_ROWS;

    LockBuffer(buffer, BUFFER_LOCK_SHARE);
    OffsetNumber last = PageGetMaxOffsetNumber(page);
    for (OffsetNumber offset = FirstOffsetNumber; offset <= last && class != ANY_ROWS; offset++) {
        ItemId item = PageGetItemId(page, offset);
        bool isnull;

        if (!ItemIdIsNormal(item))
            continue;
        HeapTupleData row = {.t_len = ItemIdGetLength(item),
                             .t_tableOid = RelationGetRelid(table),
                             .t_data = (HeapTupleHeader)PageGetItem(page, item)};
        ItemPointerSet(&row.t_self, block, offset);
        if (!PageIsAllVisible(page) && !HeapTupleSatisfiesVisibility(&row, types->snapshot, buffer))
            continue;

        Datum value = heap_getattr(&row, types->attribute, RelationGetDescr(table), &isnull);
        RowClass own =
            isnull ? class : class_of_value(types, (struct varlena *)DatumGetPointer(value));
        class = Min(class, own);
    }
    LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
    return class;
}

/* Blocks beyond what a sixteenth of work_mem can count are never surveyed. */
static void start_counting(BlockTypes *types, int32 srid) {
    if (types->attribute > 0) {
        BlockNumber blocks = RelationGetNumberOfBlocks(types->heap);

        types->block_count = Min(blocks, hilbert_work_mem() / 16);
        types->blocks = MemoryContextAllocZero(types->context, types->block_count);
        types->srid = srid;
    }
}

RowClass hilbert_row_class(const BlockTypes *types, const hc_tid *tid, int32 srid) {
    BlockNumber block = hilbert_block_of(tid);

    if (block >= types->block_count || srid != types->srid || types->blocks[block] < SURVEYED)
        return ANY_ROWS;
    return types->blocks[block] - SURVEYED;
}

void hilbert_block_types_note(BlockTypes *types, const FetchedRow *row, int32 srid) {
    BlockNumber block = hilbert_block_of(&row->tid);

    if (!BufferIsValid(row->buffer))
        return;
    if (types->asked < ASKED_BEFORE_COUNTING && ++types->asked == ASKED_BEFORE_COUNTING)
        start_counting(types, srid);
    if (block >= types->block_count || srid != types->srid || types->blocks[block] >= SURVEYED)
        return;
    Assert(BufferGetBlockNumber(row->buffer) == block);
    if (++types->blocks[block] == SURVEYED)
        types->blocks[block] += survey_block(types, row->buffer, block);
}
