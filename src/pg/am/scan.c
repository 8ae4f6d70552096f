/* The callbacks of a scan. They promise the executor nothing that GiST's do not. */
#include "pg/am/scan.h"

#include "pgstat.h"
#include "utils/snapmgr.h"

#include "pg/am/bitmap.h"
#include "pg/am/callbacks.h"
#include "pg/am/index_only.h"
#include "pg/search/dead_entries.h"
#include "pg/search/parallel.h"
#include "pg/search/search.h"
#include "pg/search/window.h"
#include "pg/types/geometry_distance.h"

typedef struct {
    MemoryContext context;
    Search *search; /* NULL until the first fetch, when the executor has said what it wants */
    IndexOnly *index_only; /* NULL in other scans */
    bool is_started;       /* since the last rescan */
    Candidate returned;
    SearchKey keys[FLEXIBLE_ARRAY_MEMBER];
} HilbertScan;

IndexScanDesc hilbert_begin_scan(Relation index, int nkeys, int norderbys) {
    /* The planner is told that only the nearest node orders: see planner/opfamily.c. */
    if (norderbys > 0)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("a plain scan of index \"%s\" cannot order by distance",
                       RelationGetRelationName(index)));

    IndexScanDesc scan = RelationGetIndexScan(index, nkeys, 0);
    HilbertScan *state = palloc0(offsetof(HilbertScan, keys) + nkeys * sizeof(SearchKey));

    state->context = CurrentMemoryContext;
    for (int i = 0; i < nkeys; i++)
        state->keys[i] = (SearchKey){.kind = KEY_OPERATOR, .scan = &scan->keyData[i]};
    scan->opaque = state;
    return scan;
}

void hilbert_rescan(IndexScanDesc scan, ScanKey keys, int nkeys, ScanKey orderbys, int norderbys) {
    HilbertScan *state = scan->opaque;

    if (keys != NULL && scan->numberOfKeys > 0)
        memmove(scan->keyData, keys, scan->numberOfKeys * sizeof *keys);
    state->is_started = false;
}

static void begin_search(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    MemoryContext caller = MemoryContextSwitchTo(state->context);
    bool is_bitmap = scan->heapRelation == NULL;

    /* A bitmap's recheck is of the user's clause, and not of the && that was derived from it. */
    for (int i = 0; i < scan->numberOfKeys; i++)
        state->keys[i].may_be_derived =
            is_bitmap && scan->keyData[i].sk_strategy == RTOverlapStrategyNumber;
    state->search = hilbert_search_begin(&(SearchRequest){
        .index = scan->indexRelation,
        .heap = scan->heapRelation,
        .snapshot = scan->xs_snapshot,
        .key_count = scan->numberOfKeys,
        .keys = state->keys,
        /* CLUSTER reads the whole index, and writes the table in the order that it gets. */
        .in_curve_order = scan->numberOfKeys == 0 && !is_bitmap && !scan->xs_want_itup,
        .is_index_only = scan->xs_want_itup,
        .wants_values = scan->xs_want_itup && hilbert_returns_any(scan->indexRelation)});
    if (scan->xs_want_itup)
        state->index_only = hilbert_index_only_begin(scan, state->search);
    MemoryContextSwitchTo(caller);
}

static SharedVisits *shared_visits(IndexScanDesc scan) {
    return (SharedVisits *)((char *)scan->parallel_scan + parallel_scan_offset(scan));
}

static void start_search(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;

    if (state->search == NULL)
        begin_search(scan);
    pgstat_count_index_scan(scan->indexRelation);
    count_index_search(scan);
    hilbert_window_start(state->search, scan->parallel_scan != NULL ? shared_visits(scan) : NULL,
                         false);
    state->is_started = true;
}

bool hilbert_get_tuple(IndexScanDesc scan, ScanDirection direction) {
    HilbertScan *state = scan->opaque;
    Candidate *candidate = &state->returned;

    if (!state->is_started)
        start_search(scan);
    else if (scan->kill_prior_tuple)
        hilbert_note_dead(state->search, candidate);
    do {
        if (!hilbert_window_next(state->search, candidate))
            return false;
    } while (state->index_only != NULL && !hilbert_index_only_return(state->index_only, candidate));
    memcpy(&scan->xs_heaptid, &candidate->tid, sizeof candidate->tid);
    scan->xs_recheck = !hilbert_satisfies_keys(state->search, candidate->matches);
    return true;
}

int64 hilbert_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap) {
    int64 total = 0;

    start_search(scan);
    Search *search = ((HilbertScan *)scan->opaque)->search;
    const hc_matches *entries = &search->found->entries;
    bool rechecks_all = (search->all_yes & NEVER_SET_BIT) != 0;
    /* Under an OR, a recheck runs the other arms before any guard, so IS NULL must not ask for one.
     * Nor must EMPTY under @, which an exact query on a geometry holds only if the operator does.
     */
    search->wants_kinds = search->all_yes == IS_ORDINARY_BIT && !search->tree.columns.compound &&
                          hilbert_is_planar_geometry(&search->tree.columns.key[0]);
    bool finds_nulls =
        !search->tree.columns.compound && search->query.kinds == HC_KIND_BIT(HC_NULL);
    BitmapFeed feed = hilbert_bitmap_begin(bitmap, rechecks_all);

    while (hilbert_window_next_leaf(search)) {
        int alike = rechecks_all || finds_nulls ? entries->count : search->found->sure;

        hilbert_bitmap_add(&feed, entries->tid, alike);
        for (int i = alike; i < entries->count; i++)
            tbm_add_tuples(bitmap, (ItemPointer)(entries->tid + i), 1,
                           !search->wants_kinds || search->found->kinds[i] != HC_EMPTY);
        total += entries->count;
    }
    hilbert_bitmap_end(&feed);
    return total;
}

void hilbert_end_scan(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;

    if (state->index_only != NULL)
        hilbert_index_only_end(state->index_only);
    if (state->search != NULL)
        hilbert_search_end(state->search);
    pfree(state);
}

Size hilbert_estimate_parallel_scan(PARALLEL_ESTIMATE_PARAMETERS) {
    return hilbert_parallel_size();
}

void hilbert_init_parallel_scan(void *memory) {
    hilbert_parallel_init(memory);
}

void hilbert_parallel_rescan(IndexScanDesc scan) {
    hilbert_parallel_restart(shared_visits(scan));
}

const SearchCounters *hilbert_scan_counters(IndexScanDesc scan) {
    const HilbertScan *state = scan->opaque;

    return state->search != NULL ? &state->search->counters : NULL;
}

uint64 hilbert_scan_own_fetches(IndexScanDesc scan) {
    const HilbertScan *state = scan->opaque;

    return state->index_only != NULL ? hilbert_index_only_own_fetches(state->index_only) : 0;
}
