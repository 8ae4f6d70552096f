#include "pg/build/build.h"

#include "access/htup_details.h"
#include "access/tableam.h"
#include "access/visibilitymap.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "commands/progress.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "pgstat.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "pg/am/callbacks.h"
#include "pg/am/options.h"
#include "pg/build/payload_records.h"
#include "pg/store/axis_scale.h"
#include "pg/store/heap_prefetch.h"
#include "pg/store/summary.h"

char *hilbert_build_phase_name(int64 phase) {
    static char *const names[] = {[PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE] = "initializing",
                                  [PHASE_SCAN] = "scanning table",
                                  [PHASE_SORT] = "sorting entries",
                                  [PHASE_LEAVES] = "packing leaves",
                                  [PHASE_INNER] = "packing inner pages"};

    return phase >= 0 && phase < (int64)lengthof(names) ? names[phase] : NULL;
}

static BuildTotals build_alone(Relation heap, const HilbertTree *tree, IndexInfo *info,
                               const BuildPlan *plan) {
    Runs *runs = hilbert_runs_begin(&plan->sort, NULL, 0);
    BuildTotals totals = hilbert_scan_table(heap, tree, info, plan, NULL, runs);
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

/*
 * An ordinary build locks the page for each row, to test it for every snapshot, which is a sixth
 * of its time. If all pages are all-visible, one new snapshot sees the same rows, and the table's
 * lock keeps them so.
 */
static bool may_read_by_snapshot(Relation heap) {
    BlockNumber blocks = RelationGetNumberOfBlocks(heap);
    BlockNumber all_visible;

    if (blocks == 0 || !hilbert_is_heap(heap) || !ActiveSnapshotSet() ||
        IsolationUsesXactSnapshot() || IsInParallelMode())
        return false;
    visibilitymap_count(heap, &all_visible, NULL);
    return all_visible == blocks;
}

/* Full packing is the papers', in which a page has one box. */
static uint32 choose_features(const HilbertTree *tree) {
    const HilbertColumns *columns = &tree->columns;
    uint32 features = HC_FEATURE_PACKED_LINKS;

    if (columns->storage == HC_AS_FLOATS)
        features |= HC_FEATURE_FLOAT_COVERS;
    features |= hilbert_growth_features(tree);
    if (columns->digest_count > 0)
        features |= HC_FEATURE_DIGESTS;
    if (columns->in_payload != 0)
        features |= HC_FEATURE_PAYLOADS;
    else if (columns->dims == 2 && !columns->compound &&
             hilbert_options(tree->index).packing == PACKING_ADAPTIVE)
        features |= HC_FEATURE_SILHOUETTES;
    for (int i = 0; i < columns->count; i++)
        features |= columns->key[i].type->features | columns->key[i].element_feature;
    return features;
}

static void open_for_build(Relation index, HilbertTree *tree) {
    hc_config config;

    hilbert_open_unbuilt(index, tree);
    hilbert_choose_config(index, tree->columns.dims, &config);
    config.features = choose_features(tree);
    hilbert_set_config(tree, &config);
}

static void write_meta(HilbertTree *tree, const hc_summary *summary, const BuildTotals *totals,
                       void *page) {
    hc_meta meta = {.config = tree->config, .summary = *summary, .overhangs = totals->overhangs};

    hilbert_finish_order(tree, summary->height, &totals->spans, &meta.config);
    hc_meta_write(&meta, page);
}

/* Bounds that have no place all look alike, and their index finds nothing faster than the table. */
static void warn_of_placeless_ranges(const HilbertTree *tree) {
    for (int i = 0; i < tree->columns.count; i++) {
        const HilbertColumn *column = &tree->columns.key[i];

        if (column->range != NULL && !OidIsValid(column->element))
            ereport(WARNING, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("index \"%s\" cannot narrow a search by ranges of type %s",
                           RelationGetRelationName(tree->index),
                           format_type_be(column->range->type_id)),
                    errhint("Use GiST for that column, unless the others narrow its searches."));
    }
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

    if (RelationGetNumberOfBlocks(index) != 0)
        elog(ERROR, "index \"%s\" already contains data", RelationGetRelationName(index));
    open_for_build(index, &tree);
    warn_of_placeless_ranges(&tree);
    Sample sample = hilbert_sample(heap, &tree, info);
    hilbert_fit_order(&tree, sample.entries, sample.count);

    int words = hc_record_words(tree.columns.dims, tree.columns.storage) +
                (tree.columns.in_payload != 0 ? hilbert_payload_words(sample.payload_bytes) : 0);
    BuildPlan plan = {
        tree.config,
        {.fillfactor = options.fillfactor,
         .adaptive = options.packing == PACKING_ADAPTIVE,
         .storage = tree.columns.storage},
        hilbert_sort_plan(words, (double)RelationGetNumberOfBlocks(heap) * MaxHeapTuplesPerPage),
        info->ii_Concurrent || may_read_by_snapshot(heap)};
    int workers = plan_workers(heap, index, info);
    BuildPlan shared =
        workers > 0 ? share_plan(plan, workers + 1, sample.entries, sample.count) : plan;
    if (workers == 0 || !hilbert_build_in_parallel(heap, &tree, info, &shared, workers, &totals))
        totals = build_alone(heap, &tree, info, &plan);

    char *meta = hilbert_allocate_pages(1);
    hilbert_measure(&tree, &summary);
    write_meta(&tree, &summary, &totals, meta);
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
    hilbert_fit_order(&tree, NULL, 0);
    hc_empty_root(&tree.config, pages + BLCKSZ);
    hc_summary_begin(&tree.config, pages + BLCKSZ, &summary);
    write_meta(&tree, &summary, &(BuildTotals){0}, pages);
    hilbert_write_pages(index, INIT_FORKNUM, HC_META_BLOCK, pages, 2);
    hilbert_sync_pages(index, INIT_FORKNUM, redo);
}
