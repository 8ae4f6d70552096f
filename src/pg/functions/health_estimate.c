/*
 * The same windows search the index and a trial packing of its entries. A small index is read
 * whole. Of a large one, only the leaves around the first windows are, and the others get
 * stand-ins. Those give the trial the right inner pages everywhere, but its leaves count only for
 * the first windows.
 */
#include "pg/functions/health_estimate.h"

#include "miscadmin.h"

#include "pg/build/build.h"
#include "pg/build/windows.h"
#include "pg/functions/index_sample.h"
#include "pg/functions/stand_ins.h"
#include "pg/functions/window_pages.h"
#include "pg/store/axis_scale.h"

#define WINDOWS 1024
#define COLUMN_WINDOWS 64
#define FEWEST_WINDOWS 16
/* These bound the work. */
#define MOST_INNER_READS 100000 /* by one set of windows */
#define MOST_LEAVES 8192        /* that are read for the trial */
#define MOST_ENTRIES 1500000    /* in those leaves, and as many stand-ins */
#define DONOR_LEAVES 2048
#define MOST_PROBES 32768       /* of the table */
#define SMALL_TABLE_BLOCKS 8192 /* stay cached, so all their rows are probed */
/* Beyond this, auto is tried with the default mapping and the present one alone. */
#define MOST_LEAVES_FOR_ALL_MAPPINGS 100000
/* Fewer dead entries than this are taken as live. */
#define NOTABLE_DEAD_SHARE 0.02

/* Some of the windows. */
typedef struct {
    int first, count;
    PageCounts now; /* on average */
} WindowSet;

typedef struct {
    LeafReader *reader;
    IndexSample sample;
    Centre centres[WINDOWS];
    int centre_count;
    WindowSize size;
    hc_query windows[WINDOWS + HC_MAX_DIMS * COLUMN_WINDOWS];
    int window_count;
    /* The rest is for the trial. */
    int probes;          /* for each leaf */
    StandIns *stand_ins; /* NULL if every leaf is read */
    int halvings;        /* of a stand-in */
    Bitmapset *wanted;   /* the leaves that are read all the same */
    int exact_windows;   /* around which they lie */
    Spool *spool;
} Estimate;

static double live_share(const Estimate *estimate) {
    return Max(1 - estimate->sample.dead_share, 0.001);
}

/* Rows with a NULL count only if there are no others. */
static void choose_centres(Estimate *estimate) {
    const HilbertColumns *columns = &estimate->reader->tree->columns;
    const Sample *live = &estimate->sample.live;
    int count = 0;

    for (int with_nulls = 0; with_nulls <= 1 && count == 0; with_nulls++) {
        for (int i = 0; i < live->count && count < WINDOWS; i++) {
            if (live->entries[i].position.word[0] == HC_ORDINARY)
                count +=
                    hilbert_centre_of(columns, live->entries[i].box, &estimate->centres[count]) ||
                    with_nulls;
        }
    }
    estimate->centre_count = count;
    estimate->size = hilbert_window_size(columns, estimate->centres, count,
                                         estimate->sample.entries * live_share(estimate));
}

/* Adds windows on one column, or on all if that is NULL, and counts the pages that they read. */
static WindowSet add_windows(Estimate *estimate, const HilbertColumn *column, int most) {
    HilbertTree *tree = estimate->reader->tree;
    WindowSet set = {estimate->window_count};

    while (set.count < Min(most, estimate->centre_count) &&
           (set.count < FEWEST_WINDOWS || set.now.inner < MOST_INNER_READS)) {
        hc_query *window = &estimate->windows[estimate->window_count++];
        Centre centre = estimate->centres[set.count++];

        for (int axis = 0; column != NULL && axis < tree->columns.axes; axis++) {
            if (axis < column->first / 2 || axis >= column->first / 2 + column->dims)
                centre.at[axis] = NAN;
        }
        hilbert_place_window(&tree->columns, &centre, estimate->size.side, window);

        PageCounts pages = hilbert_window_pages(tree, window, NULL);
        set.now.leaves += pages.leaves;
        set.now.inner += pages.inner;
    }
    set.now.leaves /= Max(set.count, 1);
    set.now.inner /= Max(set.count, 1);
    return set;
}

/* Widens a window until it meets a few times more leaves. Wants them, unless they are too many. */
static void want_leaves_around(Estimate *estimate, const Centre *centre, double most) {
    HilbertTree *tree = estimate->reader->tree;
    int axes = tree->columns.axes;
    double share = pow(estimate->sample.leaves, -1.0 / axes) / 64; /* of the spreads */
    double sides[HC_MAX_DIMS];
    hc_query window, wider;

    hilbert_place_window(&tree->columns, centre, estimate->size.side, &window);

    double leaves = hilbert_window_pages(tree, &window, NULL).leaves;
    double enough = Min((3 * leaves + 16) / live_share(estimate), most);
    if (leaves > most)
        return;
    while (leaves < enough && share < 2) {
        for (int axis = 0; axis < axes; axis++)
            sides[axis] = estimate->size.side[axis] + share * estimate->size.spread[axis];
        hilbert_place_window(&tree->columns, centre, sides, &wider);
        leaves = hilbert_window_pages(tree, &wider, NULL).leaves;
        window = leaves <= most ? wider : window;
        share *= pow(3, 1.0 / axes);
    }
    hilbert_window_pages(tree, &window, &estimate->wanted);
}

static void plan_reading(Estimate *estimate, int windows) {
    const IndexSample *sample = &estimate->sample;
    double entries = sample->entries * live_share(estimate);
    double per_leaf = Max(entries / Max(sample->leaves, 1), 1);
    double most = Min(MOST_LEAVES, MOST_ENTRIES / per_leaf);

    if (sample->dead_share < NOTABLE_DEAD_SHARE)
        estimate->probes = 0;
    else if (RelationGetNumberOfBlocks(estimate->reader->probe.heap) <= SMALL_TABLE_BLOCKS)
        estimate->probes = HC_MAX_ENTRIES;
    else
        estimate->probes = (int)(MOST_PROBES / Min(Max(sample->leaves, 1), most));
    estimate->exact_windows = windows;
    if (sample->leaves <= most)
        return;

    /* A leaf of the trial must still get a few. */
    double weight = Min(2 * entries / MOST_ENTRIES, sample->entries / sample->leaves / 3);
    estimate->halvings = (int)Min(log2(Max(weight, 1)), HC_TRIAL_MOST_HALVINGS);
    estimate->stand_ins = hilbert_stand_ins_begin(estimate->reader, estimate->halvings,
                                                  sample->leaves / DONOR_LEAVES, estimate->probes);
    int done = 0;
    for (; done < windows && bms_num_members(estimate->wanted) < most; done++)
        want_leaves_around(estimate, &estimate->centres[done], most / FEWEST_WINDOWS);
    estimate->exact_windows = done;
}

static void keep_leaf(const LeafLink *link, void *state) {
    Estimate *estimate = state;
    LeafReader *reader = estimate->reader;
    const HilbertColumns *columns = &reader->tree->columns;

    if (estimate->stand_ins == NULL ||
        bms_is_member((int)(link->visit.block & INT_MAX), estimate->wanted)) {
        hilbert_read_leaf(reader, link);
        hilbert_drop_dead_entries(reader, estimate->probes);
        for (int i = 0; i < reader->count; i++)
            hc_entry_weigh(&reader->entries[i], 0);
    } else {
        hilbert_stand_in_for(estimate->stand_ins, link);
    }
    for (int i = 0; i < reader->count; i++) {
        hc_records_store_keyless(columns->dims, columns->storage, &reader->entries[i], 1,
                                 hilbert_spool_add(estimate->spool, 1));
    }
}

static PageCounts mean_reads(const TrialResult *result, int first, int count) {
    PageCounts mean = {0};

    for (int i = first; i < first + count; i++) {
        mean.leaves += result->reads[i].leaves / count;
        mean.inner += result->reads[i].inner / count;
    }
    return mean;
}

static double rebuilt_search(const Estimate *estimate, const WindowSet *small,
                             const TrialResult *result) {
    return mean_reads(result, 0, small->count).inner +
           mean_reads(result, 0, estimate->exact_windows).leaves;
}

/* With the options and settings that a REINDEX would find now. */
static TrialResult try_rebuild(Estimate *estimate, const WindowSet *small) {
    HilbertTree tree = *estimate->reader->tree;
    TrialPlan plan = {.payload_bytes = estimate->sample.live.payload_bytes,
                      .windows = estimate->windows,
                      .window_count = estimate->window_count,
                      .patience = INFINITY,
                      .memory = (Size)maintenance_work_mem * 1024};
    bool chooses_mapping = hilbert_configure(&tree, &plan.packing);
    List *spools = list_make1(estimate->spool);

    hilbert_fit_order(&tree, estimate->sample.live.entries, estimate->sample.live.count);
    plan.config = tree.config;
    if (!chooses_mapping)
        return hilbert_trial(&plan, spools);

    TrialResult results[AUTO_MAPPINGS];
    double pages[AUTO_MAPPINGS];
    for (int mapping = 0; mapping < AUTO_MAPPINGS; mapping++) {
        pages[mapping] = INFINITY;
        if (estimate->sample.leaves > MOST_LEAVES_FOR_ALL_MAPPINGS && mapping != HC_H4CD &&
            mapping != estimate->reader->tree->config.order.mapping)
            continue;
        plan.config.order.mapping = mapping;
        results[mapping] = hilbert_trial(&plan, spools);
        pages[mapping] = rebuilt_search(estimate, small, &results[mapping]);
    }
    return results[hilbert_best_mapping(pages)];
}

/* A leaf of only a few stand-ins has too small a cover, so then inner pages alone are compared. */
static double column_ratio(const Estimate *estimate, const WindowSet *set,
                           const TrialResult *result) {
    const IndexSample *sample = &estimate->sample;
    PageCounts rebuilt = mean_reads(result, set->first, set->count);

    if (set->count == 0)
        return 1;
    if (estimate->halvings > 0 && ldexp(sample->entries, -estimate->halvings) < 16 * sample->leaves)
        return set->now.inner / Max(rebuilt.inner, 1);
    return (set->now.inner + set->now.leaves) / (rebuilt.inner + rebuilt.leaves);
}

Health hilbert_estimate_health(Inspection *inspection) {
    const HilbertColumns *columns = &inspection->tree.columns;
    Estimate *estimate = palloc0(sizeof *estimate);
    WindowSet alone[HC_MAX_DIMS] = {0};

    estimate->reader = hilbert_leaf_reader_begin(inspection);
    estimate->sample = hilbert_sample_index(estimate->reader);
    choose_centres(estimate);

    WindowSet small = add_windows(estimate, NULL, WINDOWS);
    for (int i = 0; i < columns->count && columns->count > 1; i++)
        alone[i] = add_windows(estimate, &columns->key[i], COLUMN_WINDOWS);
    plan_reading(estimate, small.count);
    estimate->spool = hilbert_spool_begin(hc_record_words(columns->dims, columns->storage), -1);
    hilbert_for_each_leaf(&inspection->tree, keep_leaf, estimate);

    /* With no row to search for, a search reads the root. */
    TrialResult result = try_rebuild(estimate, &small);
    Health health = {.search = {Max(small.now.inner + small.now.leaves, 1),
                                Max(rebuilt_search(estimate, &small, &result), 1)},
                     .file = {RelationGetNumberOfBlocks(inspection->tree.index),
                              1 + result.pages.inner + result.pages.leaves},
                     .dead_share = estimate->sample.dead_share};
    for (int i = 0; i < columns->count; i++)
        health.column_ratio[i] = column_ratio(estimate, &alone[i], &result);
    hilbert_spool_end(estimate->spool);
    hilbert_leaf_reader_end(estimate->reader);
    return health;
}
