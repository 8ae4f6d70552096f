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

#define LEAST_SORT_BYTES ((Size)1024 * 1024)

char *hilbert_build_phase_name(int64 phase) {
    static char *const names[] = {[PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE] = "initializing",
                                  [PHASE_SCAN] = "scanning table",
                                  [PHASE_SORT] = "sorting entries",
                                  [PHASE_LEAVES] = "packing leaves",
                                  [PHASE_INNER] = "packing inner pages"};

    return phase >= 0 && phase < (int64)lengthof(names) ? names[phase] : NULL;
}

static BuildTotals sort_alone(Relation heap, HilbertTree *tree, IndexInfo *info, BuildPlan *plan,
                              Runs *runs) {
    int words = hc_record_words(tree->columns.dims, tree->columns.storage);
    Spool *kept = plan->chooses_mapping ? hilbert_spool_begin(words, -1) : NULL;
    BuildTotals totals = hilbert_scan_table(heap, tree, info, plan, NULL, runs, kept);
    double pages[AUTO_MAPPINGS];

    if (kept != NULL) {
        hilbert_try_mappings(&plan->choice, tree, &plan->packing, list_make1(kept), 0, 1, pages);
        hilbert_spool_end(kept);
        hilbert_adopt_mapping(pages, plan, tree, runs);
    }
    hilbert_runs_finish(runs);
    return totals;
}

static BuildTotals build_alone(Relation heap, HilbertTree *tree, IndexInfo *info, BuildPlan *plan) {
    Runs *runs = hilbert_runs_begin(&plan->sort, NULL, 0);
    BuildTotals totals = sort_alone(heap, tree, info, plan, runs);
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

/* Cuts an order into partitions that hold equal parts of the sample. */
static void cut_order(const hc_order *order, const Sample *sample, int partitions,
                      hc_position *bounds) {
    hc_entry *entries = palloc(sample->count * sizeof *entries);

    for (int i = 0; i < sample->count; i++) {
        entries[i] = sample->entries[i];
        hc_entry_place(order, &entries[i]);
    }
    qsort(entries, sample->count, sizeof *entries, compare_entries);
    bounds[partitions] = bounds[1];
    for (int p = 1; p < partitions; p++)
        bounds[p] = entries[p * sample->count / partitions].position;
    pfree(entries);
}

/* Shares out the memory and the order. Full packing keeps one partition, to leave no page short. */
static BuildPlan share_plan(BuildPlan plan, int processes, const Sample *sample) {
    hc_order order = plan.config.order;

    plan.sort.memory = Max(plan.sort.memory / processes, LEAST_SORT_BYTES);
    plan.choice.memory = Max(plan.choice.memory / processes, LEAST_SORT_BYTES);
    if (!plan.packing.adaptive || sample->count < 2 * processes)
        return plan;
    plan.sort.partitions = processes;
    cut_order(&order, sample, processes, plan.sort.bounds);
    for (order.mapping = 0; plan.chooses_mapping && order.mapping < AUTO_MAPPINGS; order.mapping++)
        cut_order(&order, sample, processes, plan.bounds[order.mapping]);
    return plan;
}

/* The trials get a quarter of the memory. */
static void plan_choice(BuildPlan *plan, Relation heap, const Sample *sample) {
    BlockNumber blocks;
    double rows, all_visible;

    estimate_rel_size(heap, NULL, &blocks, &rows, &all_visible);
    hilbert_plan_thinning(&plan->choice.thinning, &plan->config, sample,
                          rows * sample->count / Max(sample->rows, 1));
    plan->choice.payload_bytes = sample->payload_bytes;
    plan->choice.memory = Max(plan->sort.memory / 4, LEAST_SORT_BYTES);
    plan->sort.memory = Max(plan->sort.memory / 4 * 3, LEAST_SORT_BYTES);
    for (int mapping = 0; mapping < AUTO_MAPPINGS; mapping++)
        memcpy(plan->bounds[mapping], plan->sort.bounds, sizeof plan->sort.bounds);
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

bool hilbert_configure(HilbertTree *tree, hc_packing *packing) {
    HilbertOptions options = hilbert_options(tree->index);
    hc_config config;
    bool is_auto = hilbert_choose_config(tree->index, tree->columns.dims, &config);

    config.features = choose_features(tree);
    hilbert_set_config(tree, &config);
    *packing = (hc_packing){.fillfactor = options.fillfactor,
                            .adaptive = options.packing == PACKING_ADAPTIVE,
                            .storage = tree->columns.storage};
    return is_auto && hilbert_mappings_differ(&tree->columns);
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
    XLogRecPtr redo = GetRedoRecPtr();
    HilbertTree tree;
    BuildTotals totals;
    hc_packing packing;
    hc_summary summary;

    if (RelationGetNumberOfBlocks(index) != 0)
        elog(ERROR, "index \"%s\" already contains data", RelationGetRelationName(index));
    hilbert_open_unbuilt(index, &tree);
    bool chooses_mapping = hilbert_configure(&tree, &packing);
    warn_of_placeless_ranges(&tree);
    Sample sample = hilbert_sample(heap, &tree, info);
    hilbert_fit_order(&tree, sample.entries, sample.count);

    int words = hc_record_words(tree.columns.dims, tree.columns.storage) +
                (tree.columns.in_payload != 0 ? hilbert_payload_words(sample.payload_bytes) : 0);
    BuildPlan plan = {
        tree.config, packing,
        hilbert_sort_plan(words, (double)RelationGetNumberOfBlocks(heap) * MaxHeapTuplesPerPage),
        info->ii_Concurrent || may_read_by_snapshot(heap), chooses_mapping};
    if (chooses_mapping)
        plan_choice(&plan, heap, &sample);

    int workers = plan_workers(heap, index, info);
    BuildPlan shared = workers > 0 ? share_plan(plan, workers + 1, &sample) : plan;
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

    hilbert_open_unbuilt(index, &tree);
    hilbert_configure(&tree, &(hc_packing){0});
    hilbert_fit_order(&tree, NULL, 0);
    hc_empty_root(&tree.config, pages + BLCKSZ);
    hc_summary_begin(&tree.config, pages + BLCKSZ, &summary);
    write_meta(&tree, &summary, &(BuildTotals){0}, pages);
    hilbert_write_pages(index, INIT_FORKNUM, HC_META_BLOCK, pages, 2);
    hilbert_sync_pages(index, INIT_FORKNUM, redo);
}
