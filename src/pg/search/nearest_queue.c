#include "pg/search/nearest_queue.h"

#include "lib/pairingheap.h"

#include "pg/search/filter.h"
#include "pg/search/visit.h"

#define MAX_GROUPS (HC_MAX_ENTRIES / HC_GROUP_SIZE)
/* An index-only search looks up this many groups in the visibility map, and after them whole
 * leaves. Either takes a buffer, and a leaf takes much longer. */
#define SINGLE_GROUPS 4

/* At equal bounds the later sort goes first, so that a tie is followed down before it is widened.
 */
typedef enum { BATCH_LINKS, BATCH_GROUPS, BATCH_ENTRIES } BatchSort;

typedef struct Batch {
    pairingheap_node node;
    struct Batch *next_made, *next_free;
    hc_rank rank; /* of the best item */
    int best, count;
    BatchSort sort;
    hc_visit visit;
    hc_rank *ranks;
    uint64 tightened[(HC_MAX_LINKS + 63) / 64]; /* a bit for each item */
} Batch;

typedef struct {
    Batch batch;
    hc_match match;
    uint32 looked_up;               /* the groups that `all_visible` is known for */
    uint32 all_visible[MAX_GROUPS]; /* a bit for each entry */
    hc_rank ranks[HC_MAX_LINKS];
    PGAlignedBlock page;
} PageBatch;

typedef struct {
    Batch batch;
    LeafVersion leaf;
    hc_rank ranks[HC_GROUP_SIZE];
    hc_tid tids[HC_GROUP_SIZE];
    uint8 kinds[HC_GROUP_SIZE];
    KeyMatches matches[HC_GROUP_SIZE];
    bool all_visible[HC_GROUP_SIZE];
    double boxes[FLEXIBLE_ARRAY_MEMBER]; /* the payloads follow */
} EntryBatch;

/* Spent batches are kept for reuse, and all are reclaimed by a rescan. */
typedef struct {
    Size size;
    Batch *made, *untouched, *free; /* `untouched` is the tail of `made` not used by this rescan */
} Pool;

struct NearestQueue {
    Search *search;
    DistanceState *distance;
    MemoryContext context;
    Size coordinates, payload_room;
    int opened_groups;
    pairingheap batches;
    Pool page_pool, entry_pool;
};

static void *take(const NearestQueue *queue, Pool *pool) {
    Batch *batch = pool->free;

    if (batch != NULL) {
        pool->free = batch->next_free;
    } else if (pool->untouched != NULL) {
        batch = pool->untouched;
        pool->untouched = batch->next_made;
    } else {
        batch = MemoryContextAlloc(queue->context, pool->size);
        batch->next_made = pool->made;
        pool->made = batch;
    }
    memset(batch->tightened, 0, sizeof batch->tightened);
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
    return left->sort != right->sort ? (int)left->sort - (int)right->sort
                                     : right->visit.level - left->visit.level;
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
    batch->rank = batch->count > 0 ? batch->ranks[batch->best] : HC_RANK_NONE;
    if (batch->rank != HC_RANK_NONE) {
        if (batch->sort == BATCH_ENTRIES)
            expect_row(queue, &((EntryBatch *)batch)->tids[batch->best]);
        pairingheap_add(&queue->batches, &batch->node);
    } else {
        Pool *pool = batch->sort == BATCH_ENTRIES ? &queue->entry_pool : &queue->page_pool;

        batch->next_free = pool->free;
        pool->free = batch;
    }
}

/* No item is nearer than the bound of the item that it came from. */
static void enqueue_new(NearestQueue *queue, Batch *batch, hc_rank least) {
    for (int i = 0; i < batch->count; i++)
        batch->ranks[i] = Max(batch->ranks[i], least);
    enqueue(queue, batch);
}

static void open_page(NearestQueue *queue, const hc_visit *visit, hc_rank least) {
    Search *search = queue->search;
    PageBatch *opened = take(queue, &queue->page_pool);
    Batch *batch = &opened->batch;

    batch->visit = *visit;
    Buffer buffer = hilbert_search_visit(search, &batch->visit, &opened->match);
    memcpy(opened->page.data, BufferGetPage(buffer), BLCKSZ);
    UnlockReleaseBuffer(buffer);

    opened->looked_up = 0;
    batch->visit.level = hc_page_level(opened->page.data);
    batch->sort = batch->visit.level > 0 ? BATCH_LINKS : BATCH_GROUPS;
    batch->ranks = opened->ranks;
    batch->count = hc_page_ranks(&search->tree.config, opened->page.data, &batch->visit,
                                 &search->query, &queue->distance->bounds.target, batch->ranks);
    enqueue_new(queue, batch, least);
}

/* The entries come from a copy. If the stamp is unchanged afterwards, they were still in the leaf.
 */
static void look_up_visibility(NearestQueue *queue, PageBatch *leaf, uint32 groups) {
    Search *search = queue->search;
    const hc_matches *entries = &search->found->entries;

    hilbert_search_leaf(search, leaf->page.data, &leaf->batch.visit, HC_MATCH_EXACT, groups, false);
    memset(leaf->all_visible, 0, sizeof leaf->all_visible);
    leaf->looked_up = groups;

    bool any = false;
    for (int i = 0; i < entries->count; i++) {
        bool visible = hilbert_is_all_visible(search, &entries->tid[i]);

        leaf->all_visible[entries->slot[i] / HC_GROUP_SIZE] |= (uint32)visible
                                                               << entries->slot[i] % HC_GROUP_SIZE;
        any |= visible;
    }
    if (any) {
        Buffer buffer =
            hilbert_lock_block(&search->tree, leaf->batch.visit.block, BUFFER_LOCK_SHARE);

        if (hc_page_stamp(BufferGetPage(buffer)) != hc_page_stamp(leaf->page.data))
            memset(leaf->all_visible, 0, sizeof leaf->all_visible);
        UnlockReleaseBuffer(buffer);
    }
}

static uint8 *payload_of(const NearestQueue *queue, EntryBatch *entries, int index) {
    return (uint8 *)(entries->boxes + queue->coordinates * HC_GROUP_SIZE) +
           index * queue->payload_room;
}

static void keep_payload(const NearestQueue *queue, hc_payload payload, uint8 *kept) {
    Size bytes = 2 + hc_payload_length(payload);

    if (bytes <= queue->payload_room)
        memcpy(kept, payload, bytes);
    else
        memset(kept, 0, 2);
}

static void open_group(NearestQueue *queue, PageBatch *leaf) {
    Search *search = queue->search;
    Found *found = search->found;
    const hc_matches *entries = &found->entries;
    int group = leaf->batch.best;

    if (search->request.is_index_only && !(leaf->looked_up >> group & 1))
        look_up_visibility(queue, leaf,
                           queue->opened_groups++ < SINGLE_GROUPS ? 1U << group : HC_ALL_GROUPS);
    hilbert_search_leaf(search, leaf->page.data, &leaf->batch.visit, leaf->match, 1U << group,
                        false);
    for (int i = 0; i < entries->count; i++)
        found->all_visible[i] = search->request.is_index_only &&
                                (leaf->all_visible[group] >> entries->slot[i] % HC_GROUP_SIZE & 1);
    hilbert_read_boxes(search, leaf->page.data);
    bool is_filtered = hilbert_needs_filtering(search);
    if (is_filtered)
        hilbert_filter_found(search);

    EntryBatch *opened = take(queue, &queue->entry_pool);
    Size box_bytes = queue->coordinates * sizeof(double);

    opened->batch.sort = BATCH_ENTRIES;
    opened->batch.count = entries->count;
    opened->batch.visit.level = 0;
    opened->batch.ranks = opened->ranks;
    opened->leaf = found->leaf;
    memcpy(opened->tids, entries->tid, entries->count * sizeof(hc_tid));
    memcpy(opened->matches, found->matches, entries->count * sizeof(KeyMatches));
    for (int i = 0; i < entries->count; i++) {
        int place = entries->slot[i];

        opened->kinds[i] = found->kinds[place];
        opened->all_visible[i] = found->all_visible[place];
        if (queue->payload_room > 0)
            keep_payload(queue, hilbert_found_payload(search, place), payload_of(queue, opened, i));
        if (is_filtered)
            memcpy(opened->boxes + i * queue->coordinates, hilbert_found_box(search, place),
                   box_bytes);
    }
    if (!is_filtered)
        memcpy(opened->boxes, found->boxes, entries->count * box_bytes);
    hc_box_ranks(search->tree.config.order.dims, opened->boxes, opened->kinds, entries->count,
                 &queue->distance->bounds.target, opened->ranks);
    enqueue_new(queue, &opened->batch, leaf->batch.rank);
}

/* Writes a box around the ordinary entries of a batch's best item, and returns its kinds. */
static uint32 best_cover(const NearestQueue *queue, const Batch *batch, double *box) {
    Search *search = queue->search;

    if (batch->sort != BATCH_ENTRIES)
        return hc_page_item_cover(&search->tree.config, ((const PageBatch *)batch)->page.data,
                                  batch->best, box);
    const EntryBatch *entries = (const EntryBatch *)batch;

    memcpy(box, entries->boxes + batch->best * queue->coordinates,
           queue->coordinates * sizeof *box);
    return HC_KIND_BIT(entries->kinds[batch->best]);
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
    bool has_silhouette = batch->sort == BATCH_LINKS && batch->visit.level == 1 &&
                          (search->tree.config.features & HC_FEATURE_SILHOUETTES) != 0;

    if (!(measures || is_filtered || has_silhouette) || (*word & bit))
        return false;
    hc_rank rank = batch->rank;

    if (has_silhouette)
        rank = hc_link_rank(&search->tree.config, ((PageBatch *)batch)->page.data, batch->best,
                            &search->query, &distance->bounds.target);
    if ((measures || is_filtered) && rank <= batch->rank) {
        *word |= bit;
        rank = tighten(queue, batch, measures);
    }
    batch->ranks[batch->best] = Max(rank, batch->rank);
    return batch->ranks[batch->best] > batch->rank;
}

const double *hilbert_queue_advance(NearestQueue *queue, bool tie, Neighbour *entry,
                                    hc_payload *payload) {
    Search *search = queue->search;
    Batch *batch = (Batch *)pairingheap_remove_first(&queue->batches);
    const double *box = NULL;
    int best = batch->best;

    if (reconsider(queue, batch, tie)) {
        enqueue(queue, batch);
        return NULL;
    }
    if (batch->sort == BATCH_LINKS) {
        hc_visit child;

        hc_inner_follow(&search->tree.config, ((PageBatch *)batch)->page.data, &batch->visit, best,
                        &child);
        open_page(queue, &child, batch->rank);
    } else if (batch->sort == BATCH_GROUPS) {
        open_group(queue, (PageBatch *)batch);
    } else {
        EntryBatch *entries = (EntryBatch *)batch;

        *payload = payload_of(queue, entries, best);
        *entry = (Neighbour){entries->tids[best], entries->kinds[best], entries->matches[best],
                             entries->leaf, entries->all_visible[best]};
        box = entries->boxes + best * queue->coordinates;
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
    Size coordinates = (Size)2 * search->tree.config.order.dims;

    *queue = (NearestQueue){
        .search = search,
        .distance = distance,
        .context = CurrentMemoryContext,
        .coordinates = coordinates,
        .payload_room = payload_room,
        .batches = {compare_batches},
        .page_pool = {sizeof(PageBatch)},
        .entry_pool = {sizeof(EntryBatch) +
                       (sizeof(double) * coordinates + payload_room) * HC_GROUP_SIZE}};
    return queue;
}

void hilbert_queue_start(NearestQueue *queue) {
    Search *search = queue->search;
    hc_visit root;

    pairingheap_reset(&queue->batches);
    reclaim(&queue->page_pool);
    reclaim(&queue->entry_pool);
    queue->opened_groups = 0;
    hc_visit_root(NULL, &root);
    if (search->query.kinds != 0)
        open_page(queue, &root, queue->distance->bounds.least);
}
