/*
 * Nearest-first scans.
 *
 * The queue holds batches: the links of an inner page, the groups of a leaf or the entries of a
 * group, each item with a lower bound. A batch stands in the queue once, for its best item, so a
 * page costs one push and not a hundred.
 *
 * Most types hand their bounds to the executor, which measures the rows and reorders them. An
 * index-only scan cannot, so types that can be restored are measured here, by the operator itself.
 */
#include "pg/scan/scan.h"

#include "lib/pairingheap.h"
#include "miscadmin.h"
#include "utils/float.h"
#include "utils/memutils.h"

/* At equal bounds the later sort goes first, so that a tie is followed down before it is widened.
 */
typedef enum { BATCH_LINKS, BATCH_GROUPS, BATCH_ENTRIES } BatchSort;

/* The queue's members. Spent ones are kept for reuse, and all are reclaimed by a rescan. */
typedef struct Pooled {
    pairingheap_node node;
    struct Pooled *next_made, *next_free;
} Pooled;

typedef struct {
    Size size;
    Pooled *made, *untouched, *free; /* `untouched` is the tail of `made` not used by this rescan */
} Pool;

typedef struct {
    Pooled pooled;
    hc_rank rank; /* of the best item */
    int best, count;
    BatchSort sort;
    hc_visit visit;
    uint32 stamp;
} Batch;

typedef struct {
    Batch batch;
    hc_match match;
    hc_rank ranks[HC_MAX_LINKS];
    PGAlignedBlock page;
} PageBatch;

typedef struct {
    Batch batch;
    hc_rank ranks[HC_GROUP_SIZE];
    hc_tid tids[HC_GROUP_SIZE];
    uint8 kinds[HC_GROUP_SIZE];
    double boxes[FLEXIBLE_ARRAY_MEMBER];
} EntryBatch;

/* An entry taken from its batch, with a rank for each ORDER BY. */
typedef struct {
    Pooled pooled;
    hc_tid tid;
    hc_kind kind;
    BlockNumber leaf;
    uint32 stamp;
    double box[HC_MAX_COLUMNS];
    hc_rank ranks[FLEXIBLE_ARRAY_MEMBER];
} Neighbour;

struct Nearest {
    MemoryContext context;
    int lead; /* the first ORDER BY whose argument is not NULL */
    int orderbys;
    hc_target target;
    pairingheap batches, measured;
    Pool page_pool, entry_pool, neighbour_pool;
};

static void *take(const Nearest *nearest, Pool *pool) {
    Pooled *item = pool->free;

    if (item != NULL) {
        pool->free = item->next_free;
    } else if ((item = pool->untouched) != NULL) {
        pool->untouched = item->next_made;
    } else {
        item = MemoryContextAlloc(nearest->context, pool->size);
        item->next_made = pool->made;
        pool->made = item;
    }
    return item;
}

static void give_back(Pool *pool, Pooled *item) {
    item->next_free = pool->free;
    pool->free = item;
}

static void reclaim(Pool *pool) {
    pool->untouched = pool->made;
    pool->free = NULL;
}

/* A pairing heap yields its greatest member. */
static int compare_batches(const pairingheap_node *a, const pairingheap_node *b, void *arg) {
    const Batch *left = (const Batch *)a;
    const Batch *right = (const Batch *)b;

    if (left->rank != right->rank)
        return left->rank < right->rank ? 1 : -1;
    return left->sort != right->sort ? (int)left->sort - (int)right->sort
                                     : right->visit.level - left->visit.level;
}

static int compare_neighbours(const pairingheap_node *a, const pairingheap_node *b, void *arg) {
    const hc_rank *left = ((const Neighbour *)a)->ranks;
    const hc_rank *right = ((const Neighbour *)b)->ranks;

    for (int i = 0; i < ((const Nearest *)arg)->orderbys; i++) {
        if (left[i] != right[i])
            return left[i] < right[i] ? 1 : -1;
    }
    return 0;
}

static hc_rank *ranks_of(Batch *batch) {
    return batch->sort == BATCH_ENTRIES ? ((EntryBatch *)batch)->ranks
                                        : ((PageBatch *)batch)->ranks;
}

/* Queues a batch for its best item, or recycles it if none is left. */
static void enqueue(Nearest *nearest, Batch *batch) {
    batch->best = hc_least_rank(ranks_of(batch), batch->count);
    batch->rank = batch->count > 0 ? ranks_of(batch)[batch->best] : HC_RANK_NONE;
    if (batch->rank != HC_RANK_NONE)
        pairingheap_add(&nearest->batches, &batch->pooled.node);
    else
        give_back(batch->sort == BATCH_ENTRIES ? &nearest->entry_pool : &nearest->page_pool,
                  &batch->pooled);
}

/* Asks the operator, for a type that can be restored. */
static hc_rank exact_rank(IndexScanDesc scan, int orderby, const double *box) {
    const HilbertScan *state = scan->opaque;
    ScanKey key = &scan->orderByData[orderby];
    double value[HC_MAX_COLUMNS];

    state->tree.column.type->restore(box, value);
    return hc_rank_of(
        DatumGetFloat8(FunctionCall2(&key->sk_func, PointerGetDatum(value), key->sk_argument)));
}

/* Bounds are a little low, so rows that tie are all read before the first is returned. Many rows
 * often share one point, though, and a page of nothing else can be given their very distance. */
static void rank_single_point(IndexScanDesc scan, PageBatch *opened) {
    const HilbertScan *state = scan->opaque;
    hc_page_info info;

    hc_page_describe(&state->tree.config, opened->page.data, &info);
    if (info.kinds != HC_KIND_BIT(HC_ORDINARY) || info.box[X_LOW] != info.box[X_HIGH] ||
        info.box[Y_LOW] != info.box[Y_HIGH])
        return;
    hc_rank rank = exact_rank(scan, state->nearest->lead, info.box);
    for (int i = 0; i < opened->batch.count; i++)
        opened->ranks[i] = Max(opened->ranks[i], rank);
}

static void open_page(IndexScanDesc scan, const hc_visit *visit) {
    HilbertScan *state = scan->opaque;
    Nearest *nearest = state->nearest;
    PageBatch *opened = take(nearest, &nearest->page_pool);
    Batch *batch = &opened->batch;

    batch->visit = *visit;
    Buffer buffer = hilbert_scan_visit(scan, &batch->visit, &opened->match);
    memcpy(opened->page.data, BufferGetPage(buffer), BLCKSZ);
    UnlockReleaseBuffer(buffer);

    batch->visit.level = hc_page_level(opened->page.data);
    batch->sort = batch->visit.level > 0 ? BATCH_LINKS : BATCH_GROUPS;
    batch->count = hc_page_ranks(&state->tree.config, opened->page.data, &batch->visit,
                                 &state->query, &nearest->target, opened->ranks);
    if (!scan->xs_recheckorderby)
        rank_single_point(scan, opened);
    enqueue(nearest, batch);
}

static void open_group(HilbertScan *state, const PageBatch *leaf) {
    Nearest *nearest = state->nearest;
    const hc_config *config = &state->tree.config;
    const void *page = leaf->page.data;
    hc_matches *matches = state->matches;

    hilbert_require(&state->tree, leaf->batch.visit.block,
                    hc_leaf_search(config, page, &state->query, 1U << leaf->batch.best, matches));
    if (leaf->match == HC_MATCH_WIDER)
        hc_leaf_refine(config, page, &leaf->batch.visit, matches, hilbert_workspace());

    EntryBatch *entries = take(nearest, &nearest->entry_pool);
    entries->batch.sort = BATCH_ENTRIES;
    entries->batch.count = matches->count;
    entries->batch.visit = leaf->batch.visit;
    entries->batch.stamp = hc_page_stamp(page);
    memcpy(entries->tids, matches->tid, matches->count * sizeof(hc_tid));
    hc_leaf_boxes(config, page, matches, entries->boxes, entries->kinds);
    hc_box_ranks(config->order.dims, entries->boxes, entries->kinds, matches->count,
                 &nearest->target, entries->ranks);
    enqueue(nearest, &entries->batch);
}

static Neighbour *take_neighbour(IndexScanDesc scan, const EntryBatch *entries) {
    HilbertScan *state = scan->opaque;
    Nearest *nearest = state->nearest;
    Neighbour *neighbour = take(nearest, &nearest->neighbour_pool);
    size_t best = entries->batch.best;
    size_t columns = (size_t)2 * state->tree.config.order.dims;

    neighbour->tid = entries->tids[best];
    neighbour->kind = entries->kinds[best];
    neighbour->leaf = entries->batch.visit.block;
    neighbour->stamp = entries->batch.stamp;
    memcpy(neighbour->box, entries->boxes + best * columns, columns * sizeof(double));
    for (int i = 0; i < nearest->orderbys; i++) {
        if (neighbour->kind == HC_NULL || (scan->orderByData[i].sk_flags & SK_ISNULL))
            neighbour->ranks[i] = HC_RANK_NULL;
        else
            neighbour->ranks[i] =
                i == nearest->lead ? entries->batch.rank : hc_rank_of(-get_float8_infinity());
    }
    return neighbour;
}

/* Replaces an entry's lower bounds by its distances. */
static void measure(IndexScanDesc scan, Neighbour *neighbour) {
    for (int i = 0; i < scan->numberOfOrderBys; i++) {
        if (neighbour->ranks[i] != HC_RANK_NULL)
            neighbour->ranks[i] = exact_rank(scan, i, neighbour->box);
    }
}

/* Whether an entry comes next even at the most that its distance can be. It need not be measured.
 */
static bool is_surely_next(IndexScanDesc scan, const Neighbour *neighbour) {
    const HilbertScan *state = scan->opaque;
    const HilbertType *type = state->tree.column.type;
    Nearest *nearest = state->nearest;

    return type->distance_at_most != NULL && nearest->orderbys == 1 &&
           neighbour->kind == HC_ORDINARY && pairingheap_is_empty(&nearest->measured) &&
           !pairingheap_is_empty(&nearest->batches) &&
           hc_rank_of(type->distance_at_most(scan->orderByData, neighbour->box)) <=
               ((Batch *)pairingheap_first(&nearest->batches))->rank;
}

/* Opens the best item of the queue. Returns it if it is an entry. */
static Neighbour *advance(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    Batch *batch = (Batch *)pairingheap_remove_first(&state->nearest->batches);
    Neighbour *neighbour = NULL;

    if (batch->sort == BATCH_LINKS) {
        hc_visit child;

        hc_inner_follow(&state->tree.config, ((PageBatch *)batch)->page.data, &batch->visit,
                        batch->best, &child);
        open_page(scan, &child);
    } else if (batch->sort == BATCH_GROUPS) {
        open_group(state, (PageBatch *)batch);
    } else {
        neighbour = take_neighbour(scan, (EntryBatch *)batch);
    }
    ranks_of(batch)[batch->best] = HC_RANK_NONE;
    enqueue(state->nearest, batch);
    return neighbour;
}

/* Whether nothing in the queue can come before the best measured entry. */
static bool is_settled(Nearest *nearest) {
    if (pairingheap_is_empty(&nearest->measured) || pairingheap_is_empty(&nearest->batches))
        return !pairingheap_is_empty(&nearest->measured);

    hc_rank rank = ((Neighbour *)pairingheap_first(&nearest->measured))->ranks[nearest->lead];
    hc_rank bound = ((Batch *)pairingheap_first(&nearest->batches))->rank;
    return rank < bound || (rank == bound && nearest->lead == nearest->orderbys - 1);
}

static Neighbour *next_neighbour(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    Nearest *nearest = state->nearest;

    while (!is_settled(nearest)) {
        CHECK_FOR_INTERRUPTS();
        if (pairingheap_is_empty(&nearest->batches))
            return NULL;
        Neighbour *neighbour = advance(scan);
        if (neighbour == NULL)
            continue;
        if (scan->xs_recheckorderby || is_surely_next(scan, neighbour))
            return neighbour;
        measure(scan, neighbour);
        pairingheap_add(&nearest->measured, &neighbour->pooled.node);
    }
    return (Neighbour *)pairingheap_remove_first(&nearest->measured);
}

/* The entry that is likely to come next, if one is at hand. */
static const hc_tid *peek(Nearest *nearest) {
    if (!pairingheap_is_empty(&nearest->measured))
        return &((Neighbour *)pairingheap_first(&nearest->measured))->tid;
    if (pairingheap_is_empty(&nearest->batches))
        return NULL;
    const Batch *batch = (Batch *)pairingheap_first(&nearest->batches);
    return batch->sort == BATCH_ENTRIES ? &((const EntryBatch *)batch)->tids[batch->best] : NULL;
}

bool hilbert_nearest_next(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    Neighbour *neighbour;

    while ((neighbour = next_neighbour(scan)) != NULL) {
        hilbert_emit(scan, &neighbour->tid, neighbour->kind == HC_ORDINARY);
        for (int i = 0; i < scan->numberOfOrderBys; i++) {
            scan->xs_orderbynulls[i] = neighbour->ranks[i] == HC_RANK_NULL;
            scan->xs_orderbyvals[i] = Float8GetDatum(hc_rank_distance(neighbour->ranks[i]));
        }
        if (state->returning == NULL)
            hilbert_look_ahead(&state->lookahead, scan, peek(state->nearest));
        bool visible =
            state->returning == NULL || hilbert_return_entry(scan, neighbour->box, neighbour->kind,
                                                             neighbour->leaf, neighbour->stamp);
        give_back(&state->nearest->neighbour_pool, &neighbour->pooled);
        if (visible)
            return true;
    }
    return false;
}

static Nearest *create_nearest(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    MemoryContext context =
        AllocSetContextCreate(state->context, "hilbert4d nearest", ALLOCSET_DEFAULT_SIZES);
    Nearest *nearest = MemoryContextAllocZero(context, sizeof *nearest);

    nearest->context = context;
    nearest->orderbys = scan->numberOfOrderBys;
    nearest->batches.ph_compare = compare_batches;
    nearest->measured.ph_compare = compare_neighbours;
    nearest->measured.ph_arg = nearest;
    nearest->page_pool.size = sizeof(PageBatch);
    nearest->entry_pool.size =
        sizeof(EntryBatch) + sizeof(double) * 2 * state->tree.config.order.dims * HC_GROUP_SIZE;
    nearest->neighbour_pool.size = sizeof(Neighbour) + sizeof(hc_rank) * nearest->orderbys;
    return nearest;
}

bool hilbert_nearest_start(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    const HilbertColumn *column = &state->tree.column;
    hc_visit root;
    int lead = 0;

    for (; lead < scan->numberOfOrderBys && (scan->orderByData[lead].sk_flags & SK_ISNULL); lead++)
        scan->xs_orderbynulls[lead] = true;
    scan->xs_recheckorderby = lead < scan->numberOfOrderBys && column->type->restore == NULL;
    if (lead == scan->numberOfOrderBys)
        return false;

    if (state->nearest == NULL)
        state->nearest = create_nearest(scan);
    Nearest *nearest = state->nearest;
    nearest->lead = lead;
    pairingheap_reset(&nearest->batches);
    pairingheap_reset(&nearest->measured);
    reclaim(&nearest->page_pool);
    reclaim(&nearest->entry_pool);
    reclaim(&nearest->neighbour_pool);

    hilbert_begin_target(&nearest->target);
    column->type->aim(column, &scan->orderByData[lead], &nearest->target);
    hc_visit_root(NULL, &root);
    if (state->query.kinds != 0)
        open_page(scan, &root);
    return true;
}

void hilbert_nearest_end(Nearest *nearest) {
    MemoryContextDelete(nearest->context);
}
