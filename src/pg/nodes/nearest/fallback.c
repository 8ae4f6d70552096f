#include "pg/nodes/nearest/fallback.h"

#include "pg/nodes/quals.h"
#include "pg/nodes/table_scan.h"
#include "pg/search/window.h"
#include "pg/settings.h"

/* A scan of the table takes about as long as fetching one row in so many through the index. */
#define ROWS_PER_VAIN_FETCH 5
/* Only a cube has more, and its distance is cheap for any row. */
#define FEW_AXES 4

void hilbert_reset_fallback(Fallback *fallback, const Search *search) {
    fallback->rejected = fallback->measured = fallback->returned = 0;
    fallback->earlier_leaves = search->counters.leaf_pages;
    fallback->passing = -1;
    fallback->is_active = false;
    if (fallback->rows != NULL)
        hilbert_results_clear(fallback->rows);
}

/* Where GiST's plan would sort all the rows, giving up early loses nothing to it. Where it would
 * walk its index too, we do until that has taken as long as the scan will. */
static bool is_filter_too_rare(const Fallback *fallback, const ScanNode *node) {
    double for_each_row = (double)fallback->rejected / (double)(1 + fallback->returned);
    double rows = node->css.ss.ss_currentRelation->rd_rel->reltuples;

    return for_each_row >= (double)fallback->most_vain_fetches &&
           (node->plan.keys[node->plan.key_count].is.is_beyond_gist ||
            (rows > 0 && for_each_row >= rows / ROWS_PER_VAIN_FETCH));
}

/* A filter that goes with the place may reject only the nearest rows. All the others would then be
 * measured. */
static bool are_few_to_measure(Fallback *fallback, ScanNode *node) {
    if (fallback->passing < 0)
        fallback->passing = hilbert_sample_passing_rows(node);
    return fallback->passing <= (double)fallback->rejected;
}

/* Rows that only tie lie in few leaves. */
static bool are_bounds_too_weak(const Fallback *fallback, const ScanNode *node) {
    const Search *search = node->search;
    int column = node->plan.keys[node->plan.key_count].is.column;

    return search->tree.columns.key[column].dims > FEW_AXES &&
           fallback->measured >= fallback->most_vain_fetches * (1 + fallback->returned) &&
           search->counters.leaf_pages - fallback->earlier_leaves >=
               (uint64)node->index->rd_rel->relpages / 3;
}

/* A row is known again by its own TID, which an entry alone does not give. */
bool hilbert_should_fall_back(Fallback *fallback, ScanNode *node) {
    if (hilbert_fallback_fetches == 0 || fallback->returned > MOST_RETURNED ||
        Max(fallback->rejected, fallback->measured) <
            hilbert_fallback_fetches * (1 + fallback->returned) ||
        !node->plan.options.may_fall_back || node->search->request.is_index_only ||
        node->fetch != NULL)
        return false;
    if (fallback->most_vain_fetches == 0)
        fallback->most_vain_fetches = hilbert_most_vain_fetches(node);
    return (is_filter_too_rare(fallback, node) && are_few_to_measure(fallback, node)) ||
           are_bounds_too_weak(fallback, node);
}

static int compare_tids(const void *a, const void *b) {
    return ItemPointerCompare((ItemPointer)a, (ItemPointer)b);
}

/* The row in the scan slot has passed the clauses. */
static void add_row(Fallback *fallback, ScanNode *node, MeasureRow *measure, Neighbour *room) {
    const ItemPointerData *tid = &node->css.ss.ss_ScanTupleSlot->tts_tid;

    if (bsearch(tid, fallback->tids, fallback->returned, sizeof *tid, compare_tids) != NULL)
        return;
    memcpy(&room->tid, tid, sizeof *tid);
    measure(node, room->distances);
    hilbert_results_add(fallback->rows, room);
}

static void add_table_rows(Fallback *fallback, ScanNode *node, MeasureRow *measure,
                           Neighbour *room) {
    TableScanDesc scan = hilbert_begin_table_scan(node);

    while (hilbert_next_passing_row(node, scan))
        add_row(fallback, node, measure, room);
    hilbert_end_table_scan(node, scan);
}

static void add_searched_rows(Fallback *fallback, ScanNode *node, MeasureRow *measure,
                              Neighbour *room) {
    Candidate candidate;

    hilbert_window_start(node->search, NULL, true);
    while (hilbert_window_next(node->search, &candidate)) {
        if (hilbert_passes_quals(node, &candidate, node->qual_count))
            add_row(fallback, node, measure, room);
    }
}

void hilbert_fall_back(Fallback *fallback, ScanNode *node, MeasureRow *measure) {
    MemoryContext caller = MemoryContextSwitchTo(node->search->context);
    Size size = sizeof(Neighbour) + sizeof(Distance) * node->plan.distance_count;
    Neighbour *room = palloc0(size);

    if (fallback->rows == NULL)
        fallback->rows = hilbert_results_begin(node->plan.distance_count, size);
    MemoryContextSwitchTo(caller);
    qsort(fallback->tids, fallback->returned, sizeof *fallback->tids, compare_tids);
    (hilbert_table_is_as_search(node) ? add_table_rows : add_searched_rows)(fallback, node, measure,
                                                                            room);
    pfree(room);
    fallback->is_active = true;
}

bool hilbert_next_sorted_row(Fallback *fallback, ScanNode *node) {
    const Neighbour *first = hilbert_results_first(fallback->rows);
    ItemPointerData tid;

    if (first == NULL)
        return false;
    memcpy(&tid, &first->tid, sizeof tid);
    hilbert_results_drop_first(fallback->rows);
    hilbert_fetch_again(node, &tid);
    return true;
}
