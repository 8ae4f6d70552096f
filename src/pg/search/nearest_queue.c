#include "pg/search/nearest_queue.h"

#include "lib/pairingheap.h"

#include "port/pg_bitutils.h"

#include "pg/search/filter.h"
#include "pg/search/page_cache.h"

/* At equal bounds the lower level and then the later sort goes first, so that a tie is followed
 * down before it is widened. */
typedef enum { BATCH_RUNS, BATCH_LINKS, BATCH_GROUPS, BATCH_ENTRIES } BatchSort;

/* Spent batches are kept for reuse, and all are reclaimed by a rescan. */
typedef struct Batch Batch;

typedef struct {
    Size size;
    Batch *made, *untouched, *free; /* `untouched` is the tail of `made` not used by this rescan */
} Pool;

struct Batch {
    pairingheap_node node;
    Pool *pool;
    Batch *next_made, *next_free;
    hc_rank rank; /* of the best item, and no less than it has been */
    int best, count;
    BatchSort sort;
    int level;
    PageCopy *page;     /* unless its items are entries */
    CachedPage *cached; /* the same, or NULL */
    int first;          /* the slot of its first link */
    GroupCopy *entries;
    uint64 tightened[(HC_MAX_LINKS + 63) / 64]; /* a bit for each item */
    hc_rank ranks[FLEXIBLE_ARRAY_MEMBER];       /* a copy of its own may follow */
};

struct NearestQueue {
    Search *search;
    DistanceState *distance;
    MemoryContext context;
    PageReader reader;
    PageCache cache;
    pairingheap batches;
    Pool page_pool, entry_pool, cached_pool;
    double box[HC_MAX_COORDINATES]; /* of the latest entry */
};

static Size batch_size(int items) {
    return offsetof(Batch, ranks) + items * sizeof(hc_rank);
}

/* No item is nearer than `least`, the bound of the item that it came from. */
static Batch *take(const NearestQueue *queue, Pool *pool, hc_rank least) {
    Batch *batch = pool->free;

    if (batch != NULL) {
        pool->free = batch->next_free;
    } else if (pool->untouched != NULL) {
        batch = pool->untouched;
        pool->untouched = batch->next_made;
    } else {
        batch = MemoryContextAlloc(queue->context, pool->size);
        batch->pool = pool;
        batch->next_made = pool->made;
        pool->made = batch;
    }
    memset(batch->tightened, 0, sizeof batch->tightened);
    batch->rank = least;
    batch->first = 0;
    return batch;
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
    return left->level != right->level ? right->level - left->level
                                       : (int)left->sort - (int)right->sort;
}

static void expect_row(const NearestQueue *queue, const hc_tid *tid) {
    Search *search = queue->search;

    if (!search->request.is_index_only) {
        hilbert_expect_row(&search->prefetch, search->request.heap, tid);
        hilbert_find_row(&search->prefetch, search->request.heap, tid);
    }
}

/* Queues a batch for its best item, or recycles it if none is left. */
static void enqueue(NearestQueue *queue, Batch *batch) {
    batch->best = hc_least_rank(batch->ranks, batch->count);
    batch->rank = batch->count > 0 ? Max(batch->ranks[batch->best], batch->rank) : HC_RANK_NONE;
    if (batch->rank != HC_RANK_NONE) {
        if (batch->sort == BATCH_ENTRIES)
            expect_row(queue, &batch->entries->tids[batch->best]);
        pairingheap_add(&queue->batches, &batch->node);
    } else {
        batch->next_free = batch->pool->free;
        batch->pool->free = batch;
    }
}

static void enqueue_boxes(NearestQueue *queue, Batch *batch, const BoxSet *boxes) {
    /* The least of so many is found sooner than that of fewer. */
    batch->count = boxes->count > RUN_LINKS ? HC_GROUP_SIZE : RUN_LINKS;
    StaticAssertStmt(HC_RANK_NONE == UINT64_MAX, "the padding has every bit set");
    memset(batch->ranks + batch->count - RUN_LINKS, 0xFF, RUN_LINKS * sizeof(hc_rank));
    hc_array_ranks(queue->reader.coordinates / 2, boxes->coordinates,
                   boxes->all_kinds != HC_KIND_BIT(HC_ORDINARY) ? boxes->kinds : NULL, boxes->count,
                   &queue->distance->bounds.target, batch->ranks);
    enqueue(queue, batch);
}

static void open_run(NearestQueue *queue, CachedPage *page, int run, hc_rank least) {
    Batch *batch = take(queue, &queue->cached_pool, least);

    batch->sort = BATCH_LINKS;
    batch->level = page->copy.visit.level;
    batch->page = &page->copy;
    batch->cached = page;
    batch->first = run * RUN_LINKS;
    enqueue_boxes(queue, batch, &page->runs[run]);
}

/* Opens the best link of a batch, or the root. */
static void open_page(NearestQueue *queue, const Batch *links, hc_rank least) {
    Search *search = queue->search;
    int slot = links != NULL ? links->first + links->best : 0;
    CachedPage *cached = links == NULL ? hilbert_cached_page(&queue->cache, NULL, 0)
                         : links->cached != NULL
                             ? hilbert_cached_page(&queue->cache, links->cached, slot)
                             : NULL;

    if (cached != NULL && cached->copy.visit.level > 0 && cached->covers.count == 1) {
        open_run(queue, cached, 0, least);
        return;
    }
    Batch *batch = take(queue, cached != NULL ? &queue->cached_pool : &queue->page_pool, least);

    batch->cached = cached;
    batch->page = cached != NULL ? &cached->copy : (PageCopy *)(batch->ranks + HC_MAX_LINKS);
    if (cached == NULL)
        hilbert_copy_page(&queue->reader, links != NULL ? links->page : NULL, slot, batch->page);
    batch->level = batch->page->visit.level;
    batch->sort = batch->level == 0 ? BATCH_GROUPS : cached != NULL ? BATCH_RUNS : BATCH_LINKS;
    if (cached != NULL && cached->covers.count > 0) {
        enqueue_boxes(queue, batch, &cached->covers);
        return;
    }
    batch->count = hc_page_ranks(&search->tree.config, batch->page->page.data, &batch->page->visit,
                                 &search->query, &queue->distance->bounds.target, batch->ranks);
    enqueue(queue, batch);
}

static void open_group(NearestQueue *queue, const Batch *groups) {
    GroupCopy *cached = groups->cached != NULL
                            ? hilbert_cached_group(&queue->cache, groups->cached, groups->best)
                            : NULL;
    Batch *batch =
        take(queue, cached != NULL ? &queue->cached_pool : &queue->entry_pool, groups->rank);

    batch->sort = BATCH_ENTRIES;
    batch->level = 0;
    batch->entries = cached != NULL ? cached : (GroupCopy *)(batch->ranks + HC_GROUP_SIZE);
    if (cached == NULL)
        hilbert_copy_group(&queue->reader, groups->page, groups->best, batch->entries);
    enqueue_boxes(queue, batch, &batch->entries->boxes);
}

/* Writes a box around the ordinary entries of a batch's best item, and returns its kinds. */
static uint32 best_cover(const NearestQueue *queue, const Batch *batch, double *box) {
    if (batch->sort == BATCH_LINKS || batch->sort == BATCH_GROUPS)
        return hc_page_item_cover(&queue->search->tree.config, batch->page->page.data,
                                  batch->first + batch->best, box);
    return hilbert_get_box(
        &queue->reader, batch->sort == BATCH_RUNS ? &batch->cached->covers : &batch->entries->boxes,
        batch->best, box);
}

/* The bound for a batch's best item, by the distance's own if `measures`, and by the filters. */
static hc_rank tighten(NearestQueue *queue, const Batch *batch, bool measures) {
    Search *search = queue->search;
    const DistanceBounds *bounds = &queue->distance->bounds;
    double box[HC_MAX_COORDINATES];
    uint32 kinds = best_cover(queue, batch, box) & search->query.kinds;

    if (!(kinds & HC_KIND_BIT(HC_ORDINARY))) {
        bool is_own_box = batch->sort == BATCH_ENTRIES && !search->tree.columns.compound;

        return is_own_box && bounds->odd_at_least != NULL ? bounds->odd_at_least(bounds, box)
                                                          : batch->rank;
    }
    if (search->is_filtered && batch->sort != BATCH_ENTRIES &&
        !hilbert_filter_cover(search, box, kinds))
        return HC_RANK_NONE;
    if (!measures)
        return batch->rank;

    hc_rank rank = hilbert_distance_at_least(queue->distance, box + bounds->column->first);
    for (hc_kind kind = HC_IRREGULAR; kind <= HC_NULL; kind++) {
        if (kinds & HC_KIND_BIT(kind))
            rank = Min(rank, bounds->target.kind_rank[kind]);
    }
    return Max(rank, batch->rank);
}

/* Returns true if the best item has fallen back in the queue. */
static bool reconsider(NearestQueue *queue, Batch *batch, bool tie) {
    Search *search = queue->search;
    const DistanceState *distance = queue->distance;
    bool measures = distance->is_loose ||
                    (tie && (distance->bounds.at_least != NULL || search->tree.columns.compound));
    uint64 *word = &batch->tightened[batch->best / 64];
    uint64 bit = UINT64CONST(1) << batch->best % 64;
    bool is_filtered = search->is_filtered && batch->sort != BATCH_ENTRIES;
    int slot = batch->first + batch->best;
    /* A leaf in the cache is opened as quickly. */
    bool has_silhouette = batch->sort == BATCH_LINKS && batch->level == 1 &&
                          (search->tree.config.features & HC_FEATURE_SILHOUETTES) != 0 &&
                          (batch->cached == NULL || batch->cached->items[slot].page == NULL);

    if (!(measures || is_filtered || has_silhouette) || (*word & bit))
        return false;
    hc_rank rank = batch->rank;

    if (has_silhouette)
        rank = hc_link_rank(&search->tree.config, batch->page->page.data, slot, &search->query,
                            &distance->bounds.target);
    if ((measures || is_filtered) && rank <= batch->rank) {
        *word |= bit;
        rank = tighten(queue, batch, measures);
    }
    batch->ranks[batch->best] = Max(rank, batch->rank);
    return batch->ranks[batch->best] > batch->rank;
}

const double *hilbert_queue_advance(NearestQueue *queue, bool tie, Neighbour *entry,
                                    hc_payload *payload) {
    Batch *batch = (Batch *)pairingheap_remove_first(&queue->batches);
    const double *box = NULL;
    int best = batch->best;

    if (reconsider(queue, batch, tie)) {
        enqueue(queue, batch);
        return NULL;
    }
    if (batch->sort == BATCH_RUNS) {
        open_run(queue, batch->cached, best, batch->rank);
    } else if (batch->sort == BATCH_LINKS) {
        open_page(queue, batch, batch->rank);
    } else if (batch->sort == BATCH_GROUPS) {
        open_group(queue, batch);
    } else {
        GroupCopy *entries = batch->entries;
        uint32 kinds = hilbert_get_box(&queue->reader, &entries->boxes, best, queue->box);

        *payload = hilbert_copied_payload(&queue->reader, entries, best);
        *entry =
            (Neighbour){entries->tids[best], pg_rightmost_one_pos32(kinds), entries->matches[best],
                        entries->leaf, entries->all_visible >> best & 1};
        box = queue->box;
    }
    batch->ranks[best] = HC_RANK_NONE;
    enqueue(queue, batch);
    return box;
}

hc_rank hilbert_queue_rank(const NearestQueue *queue) {
    const Batch *batch = (const Batch *)queue->batches.ph_root;

    return batch != NULL ? batch->rank : HC_RANK_NONE;
}

NearestQueue *hilbert_queue_begin(Search *search, DistanceState *distance, Size payload_room) {
    NearestQueue *queue = palloc(sizeof *queue);
    PageReader reader = {search, 2 * search->tree.config.order.dims, payload_room};

    *queue =
        (NearestQueue){.search = search,
                       .distance = distance,
                       .context = CurrentMemoryContext,
                       .reader = reader,
                       .cache = {&queue->reader},
                       .batches = {compare_batches},
                       .page_pool = {batch_size(HC_MAX_LINKS) + sizeof(PageCopy)},
                       .entry_pool = {batch_size(HC_GROUP_SIZE) + hilbert_group_copy_size(&reader)},
                       .cached_pool = {batch_size(HC_GROUP_SIZE)}};
    return queue;
}

void hilbert_queue_start(NearestQueue *queue, bool has_met_dead_rows) {
    pairingheap_reset(&queue->batches);
    reclaim(&queue->page_pool);
    reclaim(&queue->entry_pool);
    reclaim(&queue->cached_pool);
    hilbert_tend_cache(&queue->cache, has_met_dead_rows);
    queue->reader.groups_read = 0;
    if (queue->search->query.kinds != 0)
        open_page(queue, NULL, queue->distance->bounds.least);
}
