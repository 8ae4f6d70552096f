#include "pg/search/sorted_tids.h"

#include "miscadmin.h"

/* A batch is this many times the matches before it. Finding one costs far less than its row. */
#define GROWTH 16
/* In a parallel search it is this fraction of them, so that the processes finish together. */
#define PARALLEL_FRACTION 8
#define MOST_WAITING (1024 * 1024)
/* Room for so many is kept for a rescan, and is granted whatever other searches hold. */
#define MOST_KEPT 4096
#define MOST_LEAVES UINT16_MAX

struct SortedTids {
    hc_waiting *tids; /* `detail` is their KeyMatches. The sort's spare array follows them. */
    LeafVersion *leaves;
    int count, size, next, expected;
    int leaf_count, leaf_size;
    int64 wanted;
    bool is_closed;
    MemoryContextCallback on_end;
};

/* The sum of the sizes of all searches in this backend, which share one work_mem. */
static int64 total_size;

static void set_size(SortedTids *sorted, int size) {
    total_size += size - sorted->size;
    sorted->size = size;
}

static void forget_size(void *sorted) {
    set_size(sorted, 0);
}

static SortedTids *begin(MemoryContext context) {
    SortedTids *sorted = MemoryContextAllocZero(context, sizeof *sorted);

    sorted->on_end = (MemoryContextCallback){.func = forget_size, .arg = sorted};
    MemoryContextRegisterResetCallback(context, &sorted->on_end);
    return sorted;
}

static void *resize(const Search *search, void *memory, Size bytes) {
    return memory != NULL ? repalloc(memory, bytes) : MemoryContextAlloc(search->context, bytes);
}

static void reserve(const Search *search, int more) {
    SortedTids *sorted = search->sorted;

    if (sorted->count + more > sorted->size) {
        set_size(sorted, Max(sorted->count + more,
                             (int)Min(2 * (int64)sorted->size, sorted->wanted + HC_MAX_ENTRIES)));
        sorted->tids = resize(search, sorted->tids, sizeof(hc_waiting) * 2 * sorted->size);
    }
    if (sorted->leaf_count == sorted->leaf_size) {
        sorted->leaf_size = Max(2 * sorted->leaf_size, HC_GROUP_SIZE);
        sorted->leaves = resize(search, sorted->leaves, sizeof(LeafVersion) * sorted->leaf_size);
    }
}

static int64 batch_size(const Search *search, int64 matched) {
    int64 allowed = (int64)((Size)work_mem * 1024 / (2 * sizeof(hc_waiting)));
    int64 left = allowed - (total_size - search->sorted->size);
    int64 most = Min(MOST_WAITING, Max(left, Min(allowed, MOST_KEPT - HC_MAX_ENTRIES)));

    if (search->shared != NULL)
        return Min(most, matched / PARALLEL_FRACTION);
    return search->wants_all_rows ? most : Min(most, matched * GROWTH);
}

static inline bool needs_row(const Search *search, int match) {
    const Found *found = search->found;

    return !search->request.is_index_only || !found->all_visible[found->entries.slot[match]] ||
           (match >= found->sure && search->request.rechecks_by_row);
}

void hilbert_sorted_tids_add(Search *search, int prompt) {
    Found *found = search->found;
    hc_matches *entries = &found->entries;
    int kept = 0;

    if (search->sorted == NULL)
        search->sorted = begin(search->context);
    SortedTids *sorted = search->sorted;

    Assert(!sorted->is_closed);
    if (sorted->count == 0)
        sorted->wanted = batch_size(search, search->matched + (prompt > 0 ? entries->count : 0));
    reserve(search, entries->count);
    for (int i = 0; i < entries->count; i++) {
        if (i >= prompt && needs_row(search, i)) {
            sorted->tids[sorted->count++] =
                (hc_waiting){entries->tid[i], (uint16)sorted->leaf_count, found->matches[i]};
        } else {
            entries->tid[kept] = entries->tid[i];
            entries->slot[kept] = entries->slot[i];
            found->matches[kept++] = found->matches[i];
        }
    }
    if (kept < entries->count)
        sorted->leaves[sorted->leaf_count++] = found->leaf;
    entries->count = kept;
}

bool hilbert_sorted_tids_close(SortedTids *sorted, bool is_last) {
    if (sorted->count == 0 ||
        (!is_last && sorted->count < sorted->wanted && sorted->leaf_count < MOST_LEAVES))
        return false;
    hc_sort_waiting(sorted->tids, sorted->tids + sorted->size, sorted->count);
    sorted->is_closed = true;
    return true;
}

bool hilbert_sorted_tids_next(Search *search, Candidate *candidate) {
    SortedTids *sorted = search->sorted;

    if (!sorted->is_closed)
        return false;
    if (sorted->next == sorted->count) {
        hilbert_sorted_tids_clear(sorted);
        return false;
    }
    hilbert_expect_rows(&search->prefetch, search->request.heap, sorted->tids, sizeof(hc_waiting),
                        sorted->count, sorted->next, &sorted->expected);
    const hc_waiting *next = &sorted->tids[sorted->next++];

    *candidate = (Candidate){
        .tid = next->tid, .matches = (KeyMatches)next->detail, .leaf = sorted->leaves[next->leaf]};
    return true;
}

bool hilbert_sorted_tids_are_none(const SortedTids *sorted) {
    return sorted->count == 0;
}

void hilbert_sorted_tids_clear(SortedTids *sorted) {
    sorted->count = sorted->next = sorted->expected = sorted->leaf_count = 0;
    sorted->is_closed = false;
}

void hilbert_sorted_tids_shrink(SortedTids *sorted) {
    Assert(sorted->count == 0);
    if (sorted->size > MOST_KEPT) {
        pfree(sorted->tids);
        sorted->tids = NULL;
        set_size(sorted, 0);
    }
}
