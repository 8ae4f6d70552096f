/*
 * A typmod answers for the whole column. Without one, a block of the table that several rows
 * were fetched from is surveyed in one go, at a small part of the cost of fetching the rest.
 * The result lasts for the scan, because no row that its snapshot sees can arrive later.
 */
#include "pg/shape/census.h"

#include "access/heapam.h"
#include "access/tableam.h"
#include "utils/lsyscache.h"

#include "pg/shape/prepared.h"

/* A scan that fetches fewer rows pays nothing. */
#define ASKED_BEFORE_COUNTING 256
/* A block's byte counts its fetched rows up to this. From there on, the excess is its RowClass. */
#define SURVEYED 4

/* PostGIS's typmod has Z and M in bits 0 and 1, the type in the next 6, then 21 of SRID. */
enum { TYPMOD_POINT = 1, TYPMOD_POLYGON = 3, TYPMOD_MULTIPOLYGON = 6 };

void hilbert_census_begin(Census *census, IndexScanDesc scan, AttrNumber index_column) {
    Relation index = scan->indexRelation;
    Form_pg_attribute attribute = TupleDescAttr(RelationGetDescr(index), index_column - 1);
    int32 typmod = attribute->atttypmod;

    census->scan = scan;
    census->context = CurrentMemoryContext;
    census->attribute = index->rd_index->indkey.values[index_column - 1];
    if (attribute->atttypid != index->rd_opcintype[index_column - 1])
        getBaseTypeAndTypmod(attribute->atttypid, &typmod);

    int32 type = typmod >> 2 & 0x3F, srid = (int32)((uint32)typmod << 3) >> 11;
    census->may_have_holes =
        typmod < 0 || type == 0 || type == TYPMOD_POLYGON || type >= TYPMOD_MULTIPOLYGON;
    if (typmod < 0 || srid <= 0)
        return;
    census->column_srid = srid;
    census->column_class = type == TYPMOD_POINT                                 ? POINT_ROWS
                           : type > TYPMOD_POINT && type <= TYPMOD_MULTIPOLYGON ? OUTLINE_ROWS
                                                                                : ANY_ROWS;
}

static RowClass class_of_value(const struct varlena *value, int32 srid) {
    hc_outline outline;

    if (VARATT_IS_EXTERNAL(value) || VARATT_IS_COMPRESSED(value) ||
        !hc_outline_peek(VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value), &outline) ||
        outline.srid != srid)
        return ANY_ROWS;
    return outline.is_point ? POINT_ROWS : OUTLINE_ROWS;
}

/* A row that was never committed may be of another layout, so only visible ones are decoded. */
static RowClass survey_block(const Census *census, Buffer buffer, BlockNumber block) {
    Relation table = census->scan->heapRelation;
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
        if (!PageIsAllVisible(page) &&
            !HeapTupleSatisfiesVisibility(&row, census->scan->xs_snapshot, buffer))
            continue;

        Datum value = heap_getattr(&row, census->attribute, RelationGetDescr(table), &isnull);
        RowClass own =
            isnull ? class : class_of_value((struct varlena *)DatumGetPointer(value), census->srid);
        class = Min(class, own);
    }
    LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
    return class;
}

/* Blocks beyond what a sixteenth of work_mem can count are never surveyed. */
static void start_counting(Census *census, int32 srid) {
    Relation table = census->scan->heapRelation;

    if (census->attribute > 0 && table != NULL && table->rd_tableam == GetHeapamTableAmRoutine()) {
        BlockNumber blocks = RelationGetNumberOfBlocks(table);

        census->block_count = Min(blocks, hilbert_work_mem() / 16);
        census->blocks = MemoryContextAllocZero(census->context, census->block_count);
        census->srid = srid;
    }
}

static inline BlockNumber block_of(const hc_tid *tid) {
    return (BlockNumber)tid->block_high << 16 | tid->block_low;
}

RowClass hilbert_row_class(const Census *census, const hc_tid *tid, int32 srid) {
    BlockNumber block = block_of(tid);

    if (block >= census->block_count || srid != census->srid || census->blocks[block] < SURVEYED)
        return ANY_ROWS;
    return census->blocks[block] - SURVEYED;
}

void hilbert_census_note(Census *census, const hc_tid *tid, int32 srid) {
    BlockNumber block = block_of(tid);

    if (census->asked < ASKED_BEFORE_COUNTING && ++census->asked == ASKED_BEFORE_COUNTING)
        start_counting(census, srid);
    if (block >= census->block_count || srid != census->srid || census->blocks[block] >= SURVEYED)
        return;

    /* The fetch has left the block pinned. */
    Buffer buffer = ((const IndexFetchHeapData *)census->scan->xs_heapfetch)->xs_cbuf;
    if (census->blocks[block] < SURVEYED - 1)
        census->blocks[block]++;
    else if (BufferIsValid(buffer) && BufferGetBlockNumber(buffer) == block)
        census->blocks[block] = SURVEYED + survey_block(census, buffer, block);
}
