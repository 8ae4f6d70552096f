/*
 * The parallel build. Every process scans a share of the table and sorts it. After a barrier,
 * process p merges partition p and packs its leaves. The leader, process 0, packs the partitions
 * of workers that never came, and the inner pages. With mapping = auto, the processes share out the
 * trials between their scans and their sorts, and all draw the same conclusion.
 */
#include "pg/build/build.h"

#include "access/parallel.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "commands/progress.h"
#include "executor/instrument.h"
#include "pgstat.h"
#include "storage/barrier.h"
#include "storage/sharedfileset.h"
#include "utils/snapmgr.h"

enum { KEY_SHARED = 1, KEY_SCAN };

typedef struct {
    Oid heap, index;
    bool concurrent;
    BuildPlan plan;
    SharedFileSet files;
    Barrier barrier; /* in phase 0 at least until every attached process has scanned its share */
    pg_atomic_uint32 processes; /* that attached in phase 0 */
    pg_atomic_uint32 next_block;
    double pages[AUTO_MAPPINGS];              /* that the trials read */
    BuildTotals totals[MAX_PARTITIONS];       /* by process */
    BufferUsage buffer_usage[MAX_PARTITIONS]; /* by worker number */
    WalUsage wal_usage[MAX_PARTITIONS];
} Shared;

PGDLLEXPORT void hilbert4d_build_worker(dsm_segment *segment, shm_toc *toc);

static char *link_file_name(int partition) {
    return psprintf("links%d", partition);
}

static char *trial_file_name(int process) {
    return psprintf("trial%d", process);
}

static void wait_for_all(Shared *shared) {
    BarrierArriveAndWait(&shared->barrier, WAIT_EVENT_PARALLEL_CREATE_INDEX_SCAN);
}

/* Returns once every mapping has been tried, on the entries that all processes kept. */
static void try_mappings(Shared *shared, int process, const HilbertTree *tree, int words) {
    int processes = (int)pg_atomic_read_u32(&shared->processes);
    List *spools = NIL;
    ListCell *cell;

    for (int p = 0; p < processes; p++)
        spools = lappend(spools, hilbert_spool_begin(words, hilbert_file_open(&shared->files.fs,
                                                                              trial_file_name(p))));
    hilbert_try_mappings(&shared->plan.choice, tree, &shared->plan.packing, spools, process,
                         processes, shared->pages);
    foreach (cell, spools)
        hilbert_spool_end(lfirst(cell));
    wait_for_all(shared);
}

/* Returns once every process has sorted its share. `plan` is the process's own copy. */
static Runs *sort_share(Shared *shared, int process, BuildPlan *plan, Relation heap,
                        HilbertTree *tree, IndexInfo *info, ParallelTableScanDesc scan) {
    Runs *runs = hilbert_runs_begin(&plan->sort, &shared->files.fs, process);
    int words = hc_record_words(tree->columns.dims, tree->columns.storage);
    Spool *kept = NULL;

    if (plan->chooses_mapping)
        kept =
            hilbert_spool_begin(words, FileSetCreate(&shared->files.fs, trial_file_name(process)));
    shared->totals[process] = hilbert_scan_table(heap, tree, info, plan,
                                                 table_beginscan_parallel(heap, scan), runs, kept);
    if (kept != NULL) {
        hilbert_spool_rest(kept);
        hilbert_spool_end(kept);
        wait_for_all(shared);
        try_mappings(shared, process, tree, words);
        hilbert_adopt_mapping(shared->pages, plan, tree, runs);
    }
    hilbert_runs_finish(runs);
    wait_for_all(shared);
    return runs;
}

static Writer shared_writer(Shared *shared, const HilbertTree *tree, File link_file) {
    return (Writer){.tree = tree,
                    .packing = shared->plan.packing,
                    .next_block = &shared->next_block,
                    .link_file = link_file};
}

static void work(Shared *shared, ParallelTableScanDesc scan) {
    int process = (int)pg_atomic_fetch_add_u32(&shared->processes, 1);
    LOCKMODE heap_lock = shared->concurrent ? ShareUpdateExclusiveLock : ShareLock;
    LOCKMODE index_lock = shared->concurrent ? RowExclusiveLock : AccessExclusiveLock;
    Relation heap = table_open(shared->heap, heap_lock);
    Relation index = index_open(shared->index, index_lock);
    IndexInfo *info = BuildIndexInfo(index);
    BuildPlan plan = shared->plan;
    HilbertTree tree;

    hilbert_open_unbuilt(index, &tree);
    hilbert_set_config(&tree, &shared->plan.config);
    Runs *runs = sort_share(shared, process, &plan, heap, &tree, info, scan);
    if (process < shared->plan.sort.partitions) {
        Writer writer =
            shared_writer(shared, &tree, FileSetCreate(&shared->files.fs, link_file_name(process)));

        hilbert_pack_partition(&writer, &plan, runs, process,
                               (int)pg_atomic_read_u32(&shared->processes));
        FileClose(writer.link_file);
    }
    hilbert_runs_end(runs);
    index_close(index, index_lock);
    table_close(heap, heap_lock);
}

void hilbert4d_build_worker(dsm_segment *segment, shm_toc *toc) {
    Shared *shared = shm_toc_lookup(toc, KEY_SHARED, false);

    SharedFileSetAttach(&shared->files, segment);
    InstrStartParallelQuery();
    if (BarrierAttach(&shared->barrier) == 0)
        work(shared, shm_toc_lookup(toc, KEY_SCAN, false));
    BarrierDetach(&shared->barrier);
    InstrEndParallelQuery(&shared->buffer_usage[ParallelWorkerNumber],
                          &shared->wal_usage[ParallelWorkerNumber]);
}

static void add_totals(BuildTotals *totals, const BuildTotals *share) {
    totals->heap_tuples += share->heap_tuples;
    totals->entries += share->entries;
    totals->broken_hot_chain |= share->broken_hot_chain;
    hc_spans_merge(&share->spans, &totals->spans);
    for (int i = 0; i < HC_MAX_DIMS; i++)
        totals->overhangs.bound[i] = Max(totals->overhangs.bound[i], share->overhangs.bound[i]);
}

static BuildTotals lead(ParallelContext *context, Shared *shared, Relation heap, HilbertTree *tree,
                        IndexInfo *info, ParallelTableScanDesc scan) {
    BuildPlan plan = shared->plan;
    Runs *runs = sort_share(shared, 0, &plan, heap, tree, info, scan);
    int processes = (int)pg_atomic_read_u32(&shared->processes);
    Writer writer = shared_writer(shared, tree, -1);
    BuildTotals totals = {0};

    for (int p = 0; p < processes; p++)
        add_totals(&totals, &shared->totals[p]);
    hilbert_report_packing(totals.entries);
    hilbert_pack_partition(&writer, &plan, runs, 0, processes);
    WaitForParallelWorkersToFinish(context);
    for (int p = 1; p < plan.sort.partitions; p++) {
        if (p >= processes) {
            hilbert_pack_partition(&writer, &plan, runs, p, processes);
            continue;
        }
        File links = hilbert_file_open(&shared->files.fs, link_file_name(p));
        hilbert_adopt_leaves(&writer, links);
        FileClose(links);
    }
    hilbert_runs_end(runs);
    pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, (int64)totals.entries);
    pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_INNER);
    hilbert_write_inner_pages(&writer);
    for (int w = 0; w < context->nworkers_launched; w++)
        InstrAccumParallelQuery(&shared->buffer_usage[w], &shared->wal_usage[w]);
    return totals;
}

bool hilbert_build_in_parallel(Relation heap, HilbertTree *tree, IndexInfo *info,
                               const BuildPlan *plan, int workers, BuildTotals *totals) {
    Assert(workers > 0 && workers < MAX_PARTITIONS);
    EnterParallelMode();
    ParallelContext *context =
        CreateParallelContext("$libdir/hilbert_rtree", "hilbert4d_build_worker", workers);
    Snapshot snapshot =
        plan->by_snapshot ? RegisterSnapshot(GetTransactionSnapshot()) : SnapshotAny;
    Size scan_size = table_parallelscan_estimate(heap, snapshot);

    shm_toc_estimate_chunk(&context->estimator, sizeof(Shared));
    shm_toc_estimate_chunk(&context->estimator, scan_size);
    shm_toc_estimate_keys(&context->estimator, 2);
    InitializeParallelDSM(context);

    bool started = context->seg != NULL;
    if (started) {
        Shared *shared = shm_toc_allocate(context->toc, sizeof *shared);
        ParallelTableScanDesc scan = shm_toc_allocate(context->toc, scan_size);

        *shared = (Shared){RelationGetRelid(heap), RelationGetRelid(tree->index),
                           info->ii_Concurrent, *plan};
        SharedFileSetInit(&shared->files, context->seg);
        BarrierInit(&shared->barrier, 0);
        BarrierAttach(&shared->barrier);
        pg_atomic_init_u32(&shared->processes, 1);
        pg_atomic_init_u32(&shared->next_block, HC_ROOT_BLOCK + 1);
        table_parallelscan_initialize(heap, scan, snapshot);
        shm_toc_insert(context->toc, KEY_SHARED, shared);
        shm_toc_insert(context->toc, KEY_SCAN, scan);
        LaunchParallelWorkers(context);
        started = context->nworkers_launched > 0;
        if (started)
            *totals = lead(context, shared, heap, tree, info, scan);
    }
    if (plan->by_snapshot)
        UnregisterSnapshot(snapshot);
    DestroyParallelContext(context);
    ExitParallelMode();
    return started;
}
