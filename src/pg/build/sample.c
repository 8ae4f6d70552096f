#include "pg/build/sample.h"

#include "access/tableam.h"
#include "catalog/index.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "pg/types/payload.h"

#define SAMPLE_ROWS 2048
#define SAMPLE_BLOCKS 256

static void add_row(Sample *sample, const HilbertTree *tree, const Datum *values,
                    const bool *isnull, ItemPointer tid) {
    hilbert_read_entry(&tree->columns, values, isnull, tid, &sample->entries[sample->count++],
                       (double[HC_MAX_DIMS]){0});
    if (tree->columns.in_payload != 0) {
        Payload payload;

        hilbert_pack_payload(tree->index, &tree->columns, values, isnull, &payload);
        sample->payload_bytes +=
            ((double)hc_payload_length(payload.bytes) - sample->payload_bytes) / sample->count;
    }
}

/* Takes the first rows of evenly spaced blocks, so that the same table gives the same index. */
Sample hilbert_sample(Relation heap, const HilbertTree *tree, IndexInfo *info) {
    BlockNumber blocks = RelationGetNumberOfBlocks(heap);
    uint64 picks = Min(blocks, SAMPLE_BLOCKS);
    Sample sample = {palloc(SAMPLE_ROWS * sizeof(hc_entry))};

    if (picks == 0 || heap->rd_tableam->scan_set_tidrange == NULL)
        return sample;

    EState *estate = CreateExecutorState();
    ExprContext *context = GetPerTupleExprContext(estate);
    TupleTableSlot *slot = context->ecxt_scantuple = table_slot_create(heap, NULL);
    ExprState *predicate = ExecPrepareQual(info->ii_Predicate, estate);
    TableScanDesc scan = NULL;
    HilbertTree by_boxes = *tree;

    /* A sample needs only boxes, so it fetches no long value. */
    for (int i = 0; i < tree->columns.count; i++)
        by_boxes.columns.key[i].checks_vertices = false;
    for (uint64 pick = 0; pick < picks; pick++) {
        BlockNumber block = (2 * pick + 1) * blocks / (2 * picks);
        ItemPointerData first, last;

        ItemPointerSet(&first, block, FirstOffsetNumber);
        ItemPointerSet(&last, block, MaxOffsetNumber);
        if (scan == NULL)
            scan = table_beginscan_tidrange(heap, SnapshotSelf, &first, &last);
        else
            table_rescan_tidrange(scan, &first, &last);
        for (uint64 row = 0; row < SAMPLE_ROWS / picks &&
                             table_scan_getnextslot_tidrange(scan, ForwardScanDirection, slot);
             row++) {
            Datum values[INDEX_MAX_KEYS];
            bool isnull[INDEX_MAX_KEYS];

            CHECK_FOR_INTERRUPTS();
            ResetExprContext(context);
            sample.rows++;
            if (!ExecQual(predicate, context))
                continue;
            FormIndexDatum(info, slot, estate, values, isnull);
            add_row(&sample, &by_boxes, values, isnull, &slot->tts_tid);
        }
    }
    table_endscan(scan);
    ExecDropSingleTupleTableSlot(slot);
    FreeExecutorState(estate);
    info->ii_ExpressionsState = NIL;
    return sample;
}
