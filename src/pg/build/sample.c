/* A sample of the table, from which a build fits its axes and takes its partitions. */
#include "pg/build/build.h"

#include "access/tableam.h"
#include "catalog/index.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"

#define SAMPLE_ROWS 2048
#define SAMPLE_BLOCKS 256

/* Takes the first rows of evenly spaced blocks, so that the same table gives the same index. */
hc_entry *hilbert_sample(Relation heap, const HilbertTree *tree, IndexInfo *info, int *count) {
    BlockNumber blocks = RelationGetNumberOfBlocks(heap);
    uint64 picks = Min(blocks, SAMPLE_BLOCKS);
    hc_entry *sample = palloc(SAMPLE_ROWS * sizeof *sample);

    *count = 0;
    if (picks == 0 || heap->rd_tableam->scan_set_tidrange == NULL)
        return sample;

    EState *estate = CreateExecutorState();
    ExprContext *context = GetPerTupleExprContext(estate);
    TupleTableSlot *slot = context->ecxt_scantuple = table_slot_create(heap, NULL);
    ExprState *predicate = ExecPrepareQual(info->ii_Predicate, estate);
    TableScanDesc scan = NULL;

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
            Datum value;
            bool isnull;

            CHECK_FOR_INTERRUPTS();
            ResetExprContext(context);
            if (!ExecQual(predicate, context))
                continue;
            FormIndexDatum(info, slot, estate, &value, &isnull);
            hilbert_read_entry(&tree->column, value, isnull, &slot->tts_tid, &sample[(*count)++]);
        }
    }
    table_endscan(scan);
    ExecDropSingleTupleTableSlot(slot);
    FreeExecutorState(estate);
    info->ii_ExpressionsState = NIL;
    return sample;
}
