/* The work of a build that each process does, alone or beside others. */
#include "pg/build/build.h"

#include "access/tableam.h"
#include "commands/progress.h"
#include "pgstat.h"

#include "pg/build/payload_records.h"
#include "pg/store/heap_prefetch.h"

/* Keys are computed a batch at a time, which hides the latency of their look-ups. */
typedef struct {
    const HilbertTree *tree;
    Relation heap;
    HeapPrefetch prefetch;
    Runs *runs;
    const AutoPlan *choice;
    Spool *kept; /* NULL unless the mapping is still to be chosen */
    int64 entries;
    hc_overhangs overhangs;
    hc_spans spans;
    int count;
    hc_entry batch[RUN_BATCH];
    Payload *payloads; /* one for each of the batch, or NULL */
} Intake;

static void store_batch(Intake *intake) {
    const HilbertTree *tree = intake->tree;

    if (intake->kept != NULL)
        hilbert_keep_for_trial(intake->choice, tree, intake->batch, intake->count, intake->kept);
    if (intake->payloads != NULL)
        hilbert_store_payload_records(tree, intake->batch, intake->count, intake->runs);
    else if (intake->kept != NULL)
        hc_records_store_keyless(tree->columns.dims, tree->columns.storage, intake->batch,
                                 intake->count, hilbert_runs_add(intake->runs, intake->count));
    else
        hc_records_store(&tree->config.order, tree->columns.storage, intake->batch, intake->count,
                         hilbert_runs_add(intake->runs, intake->count));
    hc_spans_add(&tree->config.order, intake->batch, intake->count, &intake->spans);
    intake->entries += intake->count;
    intake->count = 0;
    pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, intake->entries);
}

static void take_row(Relation index, ItemPointer tid, Datum *values, bool *isnull, bool alive,
                     void *state) {
    Intake *intake = state;
    const HilbertColumns *columns = &intake->tree->columns;
    hc_entry *entry = &intake->batch[intake->count];

    hilbert_read_ahead(&intake->prefetch, intake->heap, tid);
    hilbert_read_entry(columns, values, isnull, tid, entry, intake->overhangs.bound);
    if (intake->payloads != NULL) {
        hilbert_pack_payload(index, columns, values, isnull, &intake->payloads[intake->count]);
        entry->payload = intake->payloads[intake->count].bytes;
    }
    if (++intake->count == RUN_BATCH)
        store_batch(intake);
}

BuildTotals hilbert_scan_table(Relation heap, const HilbertTree *tree, const IndexInfo *info,
                               const BuildPlan *plan, TableScanDesc scan, Runs *runs, Spool *kept) {
    Assert(plan->chooses_mapping == (kept != NULL));

    Intake intake = {
        .tree = tree, .heap = heap, .runs = runs, .choice = &plan->choice, .kept = kept};
    IndexInfo own = *info;

    if (plan->chooses_mapping)
        hilbert_runs_postpone(runs);
    own.ii_Concurrent = plan->by_snapshot;
    if (tree->columns.in_payload != 0)
        intake.payloads = palloc(RUN_BATCH * sizeof *intake.payloads);
    pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_SCAN);
    double heap_tuples =
        table_index_build_scan(heap, tree->index, &own, true, true, take_row, &intake, scan);
    store_batch(&intake);
    pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_SORT);
    return (BuildTotals){heap_tuples, (double)intake.entries, own.ii_BrokenHotChain,
                         intake.overhangs, intake.spans};
}

void hilbert_adopt_mapping(const double *pages, BuildPlan *plan, HilbertTree *tree, Runs *runs) {
    hc_mapping mapping = hilbert_best_mapping(pages);

    plan->config.order.mapping = tree->config.order.mapping = mapping;
    memcpy(plan->sort.bounds, plan->bounds[mapping], sizeof plan->sort.bounds);
    hilbert_runs_resume(runs, &plan->config.order, plan->packing.storage, plan->sort.bounds);
}

void hilbert_report_packing(double entries) {
    const int fields[] = {PROGRESS_CREATEIDX_SUBPHASE, PROGRESS_CREATEIDX_TUPLES_TOTAL,
                          PROGRESS_CREATEIDX_TUPLES_DONE};
    const int64 values[] = {PHASE_LEAVES, (int64)entries, 0};

    pgstat_progress_update_multi_param(lengthof(fields), fields, values);
}

void hilbert_pack_partition(Writer *writer, const BuildPlan *plan, Runs *runs, int partition,
                            int processes) {
    Merge *merge = hilbert_merge_begin(runs, partition, processes);

    hilbert_write_leaves(writer, merge, plan->sort.words, &plan->sort.bounds[partition],
                         &plan->sort.bounds[partition + 1]);
    hilbert_merge_end(merge);
}
