#include "pg/search/window.h"

#include "utils/snapmgr.h"

#include "pg/search/dead_entries.h"
#include "pg/search/filter.h"
#include "pg/search/keys.h"
#include "pg/search/parallel.h"
#include "pg/search/sorted_tids.h"
#include "pg/search/visit.h"
#include "pg/settings.h"

/* Too few to be worth sorting. */
#define FEW_MATCHES 32
/* So many are returned leaf by leaf, before any waits to be sorted. */
#define PROMPT_MATCHES 256
/* Reading so many boxes takes far longer than copying their leaf. */
#define MANY_BOXES 64

void hilbert_window_start(Search *search, SharedVisits *shared, bool wants_all_rows) {
    hilbert_flush_dead(search);
    hilbert_start_keys(search);
    search->shared = shared;
    search->wants_all_rows = wants_all_rows;
    if (search->stack == NULL) {
        search->stack_size = HC_MAX_LINKS * 3 / 2;
        search->stack =
            MemoryContextAlloc(search->context, search->stack_size * sizeof *search->stack);
    }
    hc_visit_root(NULL, &search->stack[0]);
    search->depth = search->query.kinds != 0 && search->shared == NULL;
    search->expected_depth = 0;
    search->matched = 0;
    if (search->sorted != NULL)
        hilbert_sorted_tids_clear(search->sorted);
    search->next_match = search->found->entries.count = 0;
}

/* Keeps the leaves whose stretch of the curve meets the window. Returns their number. */
static int prune_by_curve(const Search *search, hc_visit *leaves, int count) {
    const hc_query *query = &search->query;
    const double window[] = {query->low[X_HIGH], query->high[X_LOW], query->low[Y_HIGH],
                             query->high[Y_LOW]};
    int kept = 0;

    for (int i = 0; i < count; i++) {
        if (hc_stretch_meets_window(&search->tree.config.order, &leaves[i].low, &leaves[i].high,
                                    window))
            leaves[kept++] = leaves[i];
    }
    return kept;
}

/* Unlocks the page. */
static void push_children(Search *search, Buffer buffer, const hc_visit *visit) {
    const hc_config *config = &search->tree.config;
    Page page = BufferGetPage(buffer);
    bool are_leaves = hc_page_level(page) == 1;
    int count;

    if (search->depth + HC_MAX_LINKS > search->stack_size) {
        search->stack_size *= 2;
        search->stack = repalloc(search->stack, search->stack_size * sizeof *search->stack);
    }
    hc_visit *children = search->stack + search->depth;
    if (search->is_filtered) {
        double boxes[HC_MAX_LINKS * HC_MAX_COORDINATES];
        uint8 kinds[HC_MAX_LINKS];

        count = hc_inner_search_covers(config, page, visit, &search->query, children, boxes, kinds);
        UnlockReleaseBuffer(buffer);
        count = hilbert_filter_links(search, children, boxes, kinds, count);
    } else {
        count = hc_inner_search(config, page, visit, &search->query, children);
        UnlockReleaseBuffer(buffer);
    }
    /* Only points lie on the curve, and none of them is irregular. */
    if (hilbert_curve_pruning && search->tree.columns.storage == HC_AS_POINT &&
        config->order.fitting == HC_PLAIN && !config->order.provisional && are_leaves &&
        !(search->query.kinds & (HC_KIND_BIT(HC_EMPTY) | HC_KIND_BIT(HC_NULL))))
        count = prune_by_curve(search, children, count);
    search->depth += count;
    search->expected_depth = search->depth;
}

/* Takes the next visit, and keeps as many of the following ones expected. */
static hc_visit pop_visit(Search *search) {
    search->depth--;
    search->expected_depth = Min(search->expected_depth, search->depth);
    while (search->expected_depth > Max(search->depth - hilbert_blocks_ahead(), 0))
        hilbert_expect_visit(&search->tree, &search->stack[--search->expected_depth]);
    return search->stack[search->depth];
}

/*
 * A leaf that lies wholly in the query may lie wholly in the shape too, and then its boxes need not
 * be read. Filters are asked with no page locked, so it is copied. Returns false, and does nothing,
 * for any other leaf. Otherwise it unlocks the page.
 */
static pg_noinline bool filter_whole_leaf(Search *search, Buffer buffer) {
    Found *found = search->found;
    const hc_matches *entries = &found->entries;
    PGAlignedBlock leaf;
    hc_page_info info;

    hc_page_describe(&search->tree.config, BufferGetPage(buffer), &info);
    if (entries->ordinary < info.count)
        return false;
    memcpy(leaf.data, BufferGetPage(buffer), BLCKSZ);
    for (int i = 0; search->request.is_index_only && i < entries->count; i++)
        found->all_visible[i] = hilbert_is_all_visible(search, &entries->tid[i]);
    UnlockReleaseBuffer(buffer);
    if (hilbert_accept_found(search, info.box)) {
        for (int i = 0; i < entries->count; i++)
            found->entries.slot[i] = (uint16)i;
    } else {
        hilbert_read_boxes(search, leaf.data);
        hilbert_filter_found(search);
    }
    return true;
}

/* Unlocks the page. */
static void search_leaf(Search *search, Buffer buffer, const hc_visit *visit, hc_match match) {
    const SearchRequest *request = &search->request;
    Found *found = search->found;
    const hc_matches *entries = &found->entries;
    Page page = BufferGetPage(buffer);

    hilbert_search_leaf(search, page, visit, match, HC_ALL_GROUPS, request->in_curve_order);
    bool filters = entries->count > 0 && hilbert_needs_filtering(search);

    if (filters && entries->ordinary >= MANY_BOXES && !request->wants_values &&
        filter_whole_leaf(search, buffer))
        return;
    if (filters || (entries->count > 0 && request->wants_values))
        hilbert_read_boxes(search, page);
    for (int i = 0; request->is_index_only && i < entries->count; i++)
        found->all_visible[entries->slot[i]] = hilbert_is_all_visible(search, &entries->tid[i]);
    UnlockReleaseBuffer(buffer);
    if (filters)
        hilbert_filter_found(search);
}

bool hilbert_window_next_leaf(Search *search) {
    hc_matches *entries = &search->found->entries;
    bool is_parallel = search->shared != NULL && search->query.kinds != 0;

    search->next_match = search->expected_match = entries->count = 0;
    while (entries->count == 0) {
        bool is_awaited = false;
        hc_visit visit;
        hc_match match;

        if (search->depth > 0)
            visit = pop_visit(search);
        else if (is_parallel && hilbert_parallel_take(search->shared, &visit))
            is_awaited = visit.level != 0;
        else
            return false;

        Buffer buffer = hilbert_search_visit(search, &visit, &match);
        if (hc_page_level(BufferGetPage(buffer)) > 0)
            push_children(search, buffer, &visit);
        else
            search_leaf(search, buffer, &visit, match);
        if (is_parallel)
            hilbert_parallel_give(search, is_awaited);
    }
    return true;
}

/* Rows of one heap block in a row share its pin. */
static void order_by_block(Search *search) {
    Found *found = search->found;
    hc_matches *entries = &found->entries;
    int count = entries->count;
    bool may_wait = IsMVCCSnapshot(search->request.snapshot);
    bool is_past_prompt = search->wants_all_rows ? search->matched + count > FEW_MATCHES
                                                 : search->matched >= PROMPT_MATCHES;

    if (may_wait && is_past_prompt) {
        hilbert_sorted_tids_add(search, 0);
    } else if (may_wait && search->is_filtered && count > FEW_MATCHES && found->sure < count) {
        /* There each TID keeps its matches with it, so all of them can go in one pass. */
        hilbert_sorted_tids_add(search, FEW_MATCHES);
    } else if (count > FEW_MATCHES && !search->request.is_index_only) {
        for (int first = 0, end = 1; first < count; first = end++) {
            while (end < count && found->matches[end] == found->matches[first])
                end++;
            hc_sort_by_block(entries->tid + first, hilbert_workspace(), end - first);
        }
    }
    search->matched += count;
}

static inline void take_found(Search *search, Candidate *candidate) {
    const SearchRequest *request = &search->request;
    const Found *found = search->found;
    const hc_matches *entries = &found->entries;
    int match = search->next_match++;

    candidate->tid = entries->tid[match];
    candidate->matches = found->matches[match];
    candidate->leaf = found->leaf;
    candidate->is_visible = request->is_index_only && found->all_visible[entries->slot[match]];
    candidate->box = NULL;
    if (!request->is_index_only) {
        hilbert_expect_rows(&search->prefetch, request->heap, entries->tid, sizeof(hc_tid),
                            entries->count, match, &search->expected_match);
    } else if (request->wants_values) {
        int place = entries->slot[match];

        candidate->kind = found->kinds[place];
        candidate->box = hilbert_found_box(search, place);
        candidate->payload = hilbert_found_payload(search, place);
    }
}

bool hilbert_window_next(Search *search, Candidate *candidate) {
    Assert(search->request.heap != NULL);
    while (search->next_match >= search->found->entries.count) {
        SortedTids *sorted = search->sorted;

        if (sorted != NULL && hilbert_sorted_tids_next(search, candidate))
            return true;
        if (sorted != NULL && hilbert_sorted_tids_close(sorted, false))
            continue;
        /* Each leaf is changed once, when all its candidates have been fetched. */
        if (search->dead != NULL && (sorted == NULL || hilbert_sorted_tids_are_none(sorted)))
            hilbert_flush_dead(search);
        if (!hilbert_window_next_leaf(search)) {
            if (sorted != NULL && hilbert_sorted_tids_close(sorted, true))
                continue;
            if (sorted != NULL)
                hilbert_sorted_tids_shrink(sorted);
            return false;
        }
        if (!search->request.in_curve_order)
            order_by_block(search);
    }
    take_found(search, candidate);
    return true;
}
