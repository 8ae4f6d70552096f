#include "pg/build/build.h"

#include "access/htup_details.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "commands/progress.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "pgstat.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "pg/am/callbacks.h"
#include "pg/am/options.h"
#include "pg/scan/lookahead.h"
#include "pg/store/summary.h"

char *hilbert_build_phase_name(int64 phase) {
    static char *const names[] = {[PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE] = "initializing",
                                  [PHASE_SCAN] = "scanning table",
                                  [PHASE_SORT] = "sorting entries",
                                  [PHASE_LEAVES] = "packing leaves",
                                  [PHASE_INNER] = "packing inner pages"};

    return phase >= 0 && phase < (int64)lengthof(names) ? names[phase] : NULL;
}

/* Keys are computed a batch at a time, which hides the latency of their look-ups. */
typedef struct {
    const HilbertTree *tree;
    Relation heap;
    Lookahead lookahead;
    Runs *runs;
    int64 entries;
    int count;
    hc_entry batch[RUN_BATCH];
} Intake;

static void store_batch(Intake *intake) {
    const HilbertTree *tree = intake->tree;

    hc_records_store(&tree->config.order, tree->column.type->storage, intake->batch, intake->count,
                     hilbert_runs_add(intake->runs, intake->count));
    intake->entries += intake->count;
    intake->count = 0;
    pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, intake->entries);
}

static void take_row(Relation index, ItemPointer tid, Datum *values, bool *isnull, bool alive,
                     void *state) {
    Intake *intake = state;

    hilbert_read_ahead(&intake->lookahead, intake->heap, tid);
    hilbert_read_entry(&intake->tree->column, values[0], isnull[0], tid,
                       &intake->batch[intake->count]);
    if (++intake->count == RUN_BATCH)
        store_batch(intake);
}

BuildTotals hilbert_scan_table(Relation heap, const HilbertTree *tree, IndexInfo *info,
                               TableScanDesc scan, Runs *runs) {
    Intake intake = {.tree = tree, .heap = heap, .runs = runs};

    pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_SCAN);
    double heap_tuples =
        table_index_build_scan(heap, tree->index, info, true, true, take_row, &intake, scan);
    store_batch(&intake);
    pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_SORT);
    hilbert_runs_finish(runs);
    return (BuildTotals){heap_tuples, (double)intake.entries, info->ii_BrokenHotChain};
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

    hilbert_write_leaves(writer, merge, &plan->sort.bounds[partition],
                         &plan->sort.bounds[partition + 1]);
    hilbert_merge_end(merge);
}

static BuildTotals build_alone(Relation heap, const HilbertTree *tree, IndexInfo *info,
                               const BuildPlan *plan) {
    Runs *runs = hilbert_runs_begin(&plan->sort, NULL, 0);
    BuildTotals totals = hilbert_scan_table(heap, tree, info, NULL, runs);
    pg_atomic_uint32 next_block;
    Writer writer = {
        .tree = tree, .packing = plan->packing, .next_block = &next_block, .link_file = -1};

    pg_atomic_init_u32(&next_block, HC_ROOT_BLOCK + 1);
    hilbert_report_packing(totals.entries);
    hilbert_pack_partition(&writer, plan, runs, 0, 1);
    hilbert_runs_end(runs);
    pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_INNER);
    hilbert_write_inner_pages(&writer);
    return totals;
}

static int compare_entries(const void *a, const void *b) {
    return hc_position_compare(&((const hc_entry *)a)->position, &((const hc_entry *)b)->position);
}

/* Shares out the memory and the order. Full packing keeps one partition, to leave no page short. */
static BuildPlan share_plan(BuildPlan plan, int processes, hc_entry *sample, int count) {
    SortPlan *sort = &plan.sort;

    sort->memory /= processes;
    sort->memory = Max(sort->memory, (Size)1024 * 1024);
    if (!plan.packing.adaptive || count < 2 * processes)
        return plan;
    for (int i = 0; i < count; i++)
        hc_entry_place(&plan.config.order, &sample[i]);
    qsort(sample, count, sizeof *sample, compare_entries);
    sort->partitions = processes;
    sort->bounds[processes] = sort->bounds[1];
    for (int p = 1; p < processes; p++)
        sort->bounds[p] = sample[p * count / processes].position;
    return plan;
}

/*
 * Starting and ending a worker takes as long as indexing a few hundred thousand rows, however wide
 * they are. So unless an expression may be slow, or the table asks for workers, it takes this many
 * rows for each block of min_parallel_table_scan_size.
 */
#define ROWS_FOR_EACH_BLOCK 750

static bool is_worth_workers(Relation heap, const IndexInfo *info) {
    BlockNumber blocks;
    double rows, all_visible;

    if (info->ii_Expressions != NIL || info->ii_Predicate != NIL ||
        RelationGetParallelWorkers(heap, -1) >= 0)
        return true;
    estimate_rel_size(heap, NULL, &blocks, &rows, &all_visible);
    return rows > (double)ROWS_FOR_EACH_BLOCK * min_parallel_table_scan_size;
}

/* PostgreSQL 15 and 16 plan workers for B-trees only, so we ask on every version. */
static int plan_workers(Relation heap, Relation index, const IndexInfo *info) {
    if (IsInParallelMode() || !ActiveSnapshotSet() || RelationGetNumberOfBlocks(heap) == 0 ||
        !is_worth_workers(heap, info))
        return 0;
    int workers = plan_create_index_workers(RelationGetRelid(heap), RelationGetRelid(index));
    return Min(workers, MAX_PARTITIONS - 1);
}

static void open_for_build(Relation index, HilbertTree *tree) {
    hc_config config;

    hilbert_open_unbuilt(index, tree);
    hilbert_choose_config(index, tree->column.type->dims, &config);
    config.features = tree->column.type->features;
    hilbert_set_config(tree, &config);
}

IndexBuildResult *hilbert_build(Relation heap, Relation index, IndexInfo *info) {
    IndexBuildResult *result = palloc(sizeof *result);
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d build", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    HilbertOptions options = hilbert_options(index);
    XLogRecPtr redo = GetRedoRecPtr();
    HilbertTree tree;
    BuildTotals totals;
    hc_summary summary;
    int count;

    if (RelationGetNumberOfBlocks(index) != 0)
        elog(ERROR, "index \"%s\" already contains data", RelationGetRelationName(index));
    open_for_build(index, &tree);
    hc_entry *sample = hilbert_sample(heap, &tree, info, &count);
    hc_order_fit(&tree.config.order, sample, count, palloc(count * sizeof(double)));

    const HilbertType *type = tree.column.type;
    BuildPlan plan = {
        tree.config,
        {.fillfactor = options.fillfactor,
         .adaptive = options.packing == PACKING_ADAPTIVE,
         .storage = type->storage},
        hilbert_sort_plan(hc_record_words(type->dims, type->storage),
                          (double)RelationGetNumberOfBlocks(heap) * MaxHeapTuplesPerPage)};
    int workers = plan_workers(heap, index, info);
    BuildPlan shared = workers > 0 ? share_plan(plan, workers + 1, sample, count) : plan;
    if (workers == 0 || !hilbert_build_in_parallel(heap, &tree, info, &shared, workers, &totals))
        totals = build_alone(heap, &tree, info, &plan);

    char *meta = hilbert_allocate_pages(1);
    hilbert_measure(&tree, &summary);
    hc_meta_write(&tree.config, &summary, meta);
    hilbert_write_pages(index, MAIN_FORKNUM, HC_META_BLOCK, meta, 1);
    hilbert_sync_pages(index, MAIN_FORKNUM, redo);

    MemoryContextSwitchTo(caller);
    MemoryContextDelete(context);
    info->ii_BrokenHotChain |= totals.broken_hot_chain;
    *result = (IndexBuildResult){totals.heap_tuples, totals.entries};
    return result;
}

/* What an unlogged index is reset to after a crash: a metapage and an empty root. */
void hilbert_build_empty(Relation index) {
    XLogRecPtr redo = GetRedoRecPtr();
    char *pages = hilbert_allocate_pages(2);
    HilbertTree tree;
    hc_summary summary;

    open_for_build(index, &tree);
    hc_empty_root(&tree.config, pages + BLCKSZ);
    hc_summary_begin(&tree.config, pages + BLCKSZ, &summary);
    hc_meta_write(&tree.config, &summary, pages);
    hilbert_write_pages(index, INIT_FORKNUM, HC_META_BLOCK, pages, 2);
    hilbert_sync_pages(index, INIT_FORKNUM, redo);
}
