/*
 * Inner pages are packed for real, and each is searched as it comes and then forgotten. That counts
 * what a descent would read, since a window that meets a link meets every link above it.
 */
#include "pg/build/trial.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#define FEWEST_WINDOWS 64

typedef struct {
    const TrialPlan *plan;
    TrialResult result;
    double reads; /* since windows were last given up */
    bool has_root;
    hc_packer *levels[HC_MAX_LEVELS];
} Trial;

static hc_packing packing_of_level(const TrialPlan *plan, int level) {
    hc_packing packing = plan->packing;
    hc_visit whole;

    hc_visit_root(NULL, &whole);
    packing.level = level;
    packing.low = whole.low;
    packing.high = whole.high;
    return packing;
}

static bool may_meet(const hc_query *window, const hc_link *link, int dims) {
    bool overlaps = true;

    for (int c = 0; c < 2 * dims; c += 2)
        overlaps &= (link->box[c] <= window->high[c]) & (link->box[c + 1] >= window->low[c + 1]);
    return overlaps || (link->kinds & HC_KIND_BIT(HC_IRREGULAR)) != 0;
}

static void search_page(Trial *trial, const void *page, const hc_link *link) {
    const TrialPlan *plan = trial->plan;
    TrialResult *result = &trial->result;
    hc_visit whole, children[HC_MAX_LINKS];
    hc_page_info info;

    hc_page_describe(&plan->config, page, &info);
    whole = (hc_visit){info.low, info.high};
    for (int i = 0; i < result->window_count; i++) {
        if (!may_meet(&plan->windows[i], link, plan->config.order.dims))
            continue;
        int count = hc_inner_search(&plan->config, page, &whole, &plan->windows[i], children);
        *(info.level == 1 ? &result->reads[i].leaves : &result->reads[i].inner) += count;
        trial->reads += count;
    }
    if (trial->reads > plan->patience && result->window_count >= 2 * FEWEST_WINDOWS) {
        result->window_count /= 2;
        trial->reads = 0;
    }
}

static void add_link(Trial *trial, int level, const hc_link *link);

static void take_pages(Trial *trial, int level) {
    PGAlignedBlock page;
    hc_link link;

    while (hc_packer_take_page(trial->levels[level], page.data)) {
        CHECK_FOR_INTERRUPTS();
        trial->result.pages.inner++;
        trial->has_root = hc_page_link(&trial->plan->config, page.data, &link);
        search_page(trial, page.data, &link);
        if (!trial->has_root)
            add_link(trial, level + 1, &link);
    }
}

static void add_link(Trial *trial, int level, const hc_link *link) {
    const hc_config *config = &trial->plan->config;

    if (level == HC_MAX_LEVELS)
        elog(ERROR, "trial packing has too many levels");
    if (trial->levels[level] == NULL) {
        hc_packing packing = packing_of_level(trial->plan, level);

        trial->levels[level] =
            hc_packer_begin(palloc(hc_packer_size(config, level)), config, &packing);
    }
    hc_packer_add_link(trial->levels[level], link);
    take_pages(trial, level);
}

static void take_leaves(Trial *trial, hc_trial *leaves) {
    hc_link link;

    while (hc_trial_take_link(leaves, &link)) {
        trial->result.pages.leaves++;
        add_link(trial, 1, &link);
    }
}

static void pack_leaves(Trial *trial, Runs *runs) {
    const TrialPlan *plan = trial->plan;
    hc_packing packing = packing_of_level(plan, 0);
    hc_trial *leaves = hc_trial_begin(palloc(hc_trial_size(&plan->config)), &plan->config, &packing,
                                      (int)plan->payload_bytes);
    Merge *merge = hilbert_merge_begin(runs, 0, 1);
    int words = hilbert_runs_words(runs);
    const uint64 *records;
    Size count;

    while ((count = hilbert_merge_next(merge, &records)) > 0) {
        for (Size taken = 0; taken < count; take_leaves(trial, leaves))
            taken += hc_trial_add_records(leaves, records + taken * words, count - taken);
    }
    hilbert_merge_end(merge);
    hc_trial_close(leaves);
    take_leaves(trial, leaves);
}

static Runs *sort_spools(const TrialPlan *plan, List *spools) {
    const hc_order *order = &plan->config.order;
    SortPlan sort = hilbert_sort_plan(hc_record_words(order->dims, plan->packing.storage), 0);
    ListCell *cell;

    sort.memory = plan->memory;
    foreach (cell, spools)
        sort.most_records += (double)hilbert_spool_count(lfirst(cell));

    Runs *runs = hilbert_runs_begin(&sort, NULL, 0);
    foreach (cell, spools)
        hilbert_runs_add_spool(runs, lfirst(cell), order, plan->packing.storage);
    hilbert_runs_finish(runs);
    return runs;
}

TrialResult hilbert_trial(const TrialPlan *plan, List *spools) {
    Trial trial = {plan,
                   {.reads = palloc0(plan->window_count * sizeof(PageCounts)),
                    .window_count = plan->window_count}};
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d trial", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    Runs *runs = sort_spools(plan, spools);

    pack_leaves(&trial, runs);
    hilbert_runs_end(runs);

    bool is_one_leaf = trial.result.pages.leaves == 1;
    for (int level = 1; !is_one_leaf && !trial.has_root; level++) {
        hc_packer_close(trial.levels[level]);
        take_pages(&trial, level);
    }
    /* Every window reads the root. */
    for (PageCounts *reads = trial.result.reads; reads < trial.result.reads + plan->window_count;
         reads++)
        *(is_one_leaf ? &reads->leaves : &reads->inner) += 1;
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(context);
    return trial.result;
}
