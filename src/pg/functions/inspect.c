/* hilbert4d_stats, _pages and _estimate. Beside writers, they see a moving tree. */
#include "pg/functions/bounds.h"

#include <math.h>

#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/builtins.h"

#include "pg/am/options.h"
#include "pg/store/summary.h"

static Datum make_row(FunctionCallInfo fcinfo, Datum *values, bool *nulls, int count) {
    TupleDesc descriptor;

    if (get_call_result_type(fcinfo, NULL, &descriptor) != TYPEFUNC_COMPOSITE ||
        descriptor->natts > count)
        elog(ERROR, "function is declared with the wrong result type");
    return HeapTupleGetDatum(heap_form_tuple(descriptor, values, nulls));
}

/* `sides` is NULL for a page with no box. */
typedef void (*PageVisitor)(BlockNumber block, const hc_page_info *page, const double *sides,
                            void *state);

/* From the root down, each level in key order. Returns the tree's height. */
static int for_each_page(HilbertTree *tree, PageVisitor visit, void *state) {
    hc_page_info root;

    hilbert_read_root(tree, &root);
    for (int level = root.level; level >= 0; level--) {
        HilbertWalk walk = hilbert_walk_level(level);
        Buffer buffer;

        while ((buffer = hilbert_walk(tree, &walk, BUFFER_LOCK_SHARE)) != InvalidBuffer) {
            BlockNumber block = BufferGetBlockNumber(buffer);
            double sides[4];
            bool has_box = hilbert_page_sides(&tree->columns, &walk.page, sides);

            UnlockReleaseBuffer(buffer);
            visit(block, &walk.page, has_box ? sides : NULL, state);
        }
    }
    return root.level + 1;
}

enum { UNSEEN = -1, MIXED = -2 };

typedef struct {
    int version, mapping, curve, dims; /* UNSEEN, or MIXED if partitions differ */
    int levels;
    int64 pages, free, leaves, inner, entries;
    double fill, area, width, height;
} Totals;

static void add_to_totals(BlockNumber block, const hc_page_info *page, const double *sides,
                          void *state) {
    Totals *totals = state;
    /* fmax gives 0 for the NaN of Infinity less itself or times 0. */
    double width = sides != NULL ? fmax(sides[X_HIGH] - sides[X_LOW], 0) : 0;
    double height = sides != NULL ? fmax(sides[Y_HIGH] - sides[Y_LOW], 0) : 0;

    totals->area += fmax(width * height, 0);
    totals->width += width;
    totals->height += height;
    totals->inner += page->level > 0;
    if (page->level == 0) {
        totals->leaves++;
        totals->entries += page->count;
        totals->fill += page->fill;
    }
}

static void agree(int *common, int value) {
    *common = *common == UNSEEN || *common == value ? value : MIXED;
}

static void add_index(Totals *totals, Oid index) {
    int64 used_before = totals->leaves + totals->inner;
    Inspection inspection;
    hc_meta meta;

    hilbert_begin_inspection(index, &inspection);
    hilbert_read_meta(inspection.tree.index, &meta);
    int levels = for_each_page(&inspection.tree, add_to_totals, totals);
    int64 pages = RelationGetNumberOfBlocks(inspection.tree.index);
    hilbert_end_inspection(&inspection);

    agree(&totals->version, (int)meta.version);
    agree(&totals->mapping, meta.config.order.mapping);
    agree(&totals->curve, meta.config.order.curve);
    agree(&totals->dims, meta.config.order.dims);
    totals->levels = Max(totals->levels, levels);
    totals->pages += pages;
    totals->free += Max(pages - 1 - (totals->leaves + totals->inner - used_before), 0);
}

PG_FUNCTION_INFO_V1(hilbert4d_stats);
Datum hilbert4d_stats(PG_FUNCTION_ARGS) {
    Totals totals = {UNSEEN, UNSEEN, UNSEEN, UNSEEN};
    ListCell *cell;

    foreach (cell, hilbert_stored_indexes(PG_GETARG_OID(0)))
        add_index(&totals, lfirst_oid(cell));

    Datum values[] = {Int32GetDatum(totals.version),
                      CStringGetTextDatum(hilbert_mapping_name(Max(totals.mapping, 0))),
                      CStringGetTextDatum(hilbert_curve_name(Max(totals.curve, 0))),
                      Int32GetDatum(totals.dims),
                      Int32GetDatum(totals.levels),
                      Int64GetDatum(totals.pages),
                      Int64GetDatum(totals.leaves),
                      Int64GetDatum(totals.inner),
                      Int64GetDatum(totals.free),
                      Int64GetDatum(totals.entries),
                      Float8GetDatum(totals.fill / (double)Max(totals.leaves, 1)),
                      Float8GetDatum(totals.area),
                      Float8GetDatum(totals.width),
                      Float8GetDatum(totals.height)};
    bool nulls[lengthof(values)] = {totals.version < 0, totals.mapping < 0, totals.curve < 0,
                                    totals.dims < 0};

    return make_row(fcinfo, values, nulls, lengthof(values));
}

static void add_page_row(BlockNumber block, const hc_page_info *page, const double *sides,
                         void *state) {
    const ReturnSetInfo *result = state;
    BOX *bounds = sides != NULL ? hilbert_box_of(sides) : NULL;
    Datum values[] = {Int64GetDatum(block), Int32GetDatum(page->level), Int32GetDatum(page->count),
                      PointerGetDatum(bounds), Float8GetDatum(page->fill)};
    bool nulls[] = {false, false, false, bounds == NULL, false};

    tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
    if (bounds != NULL)
        pfree(bounds);
}

PG_FUNCTION_INFO_V1(hilbert4d_pages);
Datum hilbert4d_pages(PG_FUNCTION_ARGS) {
    Inspection inspection;

    InitMaterializedSRF(fcinfo, 0);
    hilbert_begin_inspection(PG_GETARG_OID(0), &inspection);
    for_each_page(&inspection.tree, add_page_row, fcinfo->resultinfo);
    hilbert_end_inspection(&inspection);
    return (Datum)0;
}

/* A window's side as a share of the extent's. */
static double share_of(double side, const double *extent) {
    if (!(side >= 0))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("width and height must be numbers that are not negative"));
    return side < extent[1] - extent[0] ? side / (extent[1] - extent[0]) : 1;
}

PG_FUNCTION_INFO_V1(hilbert4d_estimate);
Datum hilbert4d_estimate(PG_FUNCTION_ARGS) {
    Inspection inspection;
    hc_meta meta;
    hc_summary *summary = &meta.summary;

    hilbert_begin_inspection(PG_GETARG_OID(0), &inspection);
    if (inspection.tree.columns.compound)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("cannot estimate a window of index \"%s\"",
                       RelationGetRelationName(inspection.tree.index)),
                errdetail("The formula is for an index whose only key column is spatial."),
                errhint("EXPLAIN ANALYZE shows the pages that a query reads."));
    hilbert_read_meta(inspection.tree.index, &meta);
    /* The stored sums are the planner's. They are of no use once the index has outgrown them. */
    if (RelationGetNumberOfBlocks(inspection.tree.index) > 1.05 * summary->blocks)
        hilbert_measure(&inspection.tree, summary);
    hilbert_end_inspection(&inspection);

    double width = share_of(PG_GETARG_FLOAT8(1), &summary->extent[X_LOW]);
    double height = share_of(PG_GETARG_FLOAT8(2), &summary->extent[Y_LOW]);
    Datum values[] = {Float8GetDatum(hc_expected_leaves(summary, width, height)),
                      Float8GetDatum(hc_expected_inner_pages(summary, width, height))};
    return make_row(fcinfo, values, (bool[lengthof(values)]){false}, lengthof(values));
}
