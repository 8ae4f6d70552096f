#include "pg/scan/frontier.h"

#include "lib/pairingheap.h"

#include "pg/scan/returning.h"
#include "pg/scan/verdicts.h"
#include "pg/scan/visit.h"

#define MAX_GROUPS (HC_MAX_ENTRIES / HC_GROUP_SIZE)
/* An index-only scan looks up this many groups in the visibility map, and after them whole leaves.
 * Either takes a buffer, and a leaf takes much longer. */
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
    Source source;
    int sure;
    hc_rank ranks[HC_GROUP_SIZE];
    hc_tid tids[HC_GROUP_SIZE];
    uint8 kinds[HC_GROUP_SIZE];
    bool all_visible[HC_GROUP_SIZE];
    double boxes[FLEXIBLE_ARRAY_MEMBER]; /* the payloads follow */
} EntryBatch;

/* Spent batches are kept for reuse, and all are reclaimed by a rescan. */
typedef struct {
    Size size;
    Batch *made, *untouched, *free; /* `untouched` is the tail of `made` not used by this rescan */
} Pool;

struct Frontier {
    IndexScanDesc scan;
    Ruler *ruler;
    MemoryContext context;
    Size columns, payload_room;
    int opened_groups;
    pairingheap batches;
    Pool page_pool, entry_pool;
};

static void *take(const Frontier *frontier, Pool *pool) {
    Batch *batch = pool->free;

    if (batch != NULL) {
        pool->free = batch->next_free;
    } else if (pool->untouched != NULL) {
        batch = pool->untouched;
        pool->untouched = batch->next_made;
    } else {
        batch = MemoryContextAlloc(frontier->context, pool->size);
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

static void expect_row(const Frontier *frontier, const hc_tid *tid) {
    HilbertScan *state = frontier->scan->opaque;

    if (state->returning == NULL) {
        hilbert_expect_row(&state->lookahead, frontier->scan->heapRelation, tid);
        hilbert_find_row(&state->lookahead, frontier->scan->heapRelation, tid);
    }
}

/* Queues a batch for its best item, or recycles it if none is left. */
static void enqueue(Frontier *frontier, Batch *batch) {
    batch->best = hc_least_rank(batch->ranks, batch->count);
    batch->rank = batch->count > 0 ? batch->ranks[batch->best] : HC_RANK_NONE;
    if (batch->rank != HC_RANK_NONE) {
        if (batch->sort == BATCH_ENTRIES)
            expect_row(frontier, &((EntryBatch *)batch)->tids[batch->best]);
        pairingheap_add(&frontier->batches, &batch->node);
    } else {
        Pool *pool = batch->sort == BATCH_ENTRIES ? &frontier->entry_pool : &frontier->page_pool;

        batch->next_free = pool->free;
        pool->free = batch;
    }
}

/* No item is nearer than the bound of the item that it came from. */
static void enqueue_new(Frontier *frontier, Batch *batch, hc_rank least) {
    for (int i = 0; i < batch->count; i++)
        batch->ranks[i] = Max(batch->ranks[i], least);
    enqueue(frontier, batch);
}

static void open_page(Frontier *frontier, const hc_visit *visit, hc_rank least) {
    HilbertScan *state = frontier->scan->opaque;
    PageBatch *opened = take(frontier, &frontier->page_pool);
    Batch *batch = &opened->batch;

    batch->visit = *visit;
    Buffer buffer = hilbert_scan_visit(frontier->scan, &batch->visit, &opened->match);
    memcpy(opened->page.data, BufferGetPage(buffer), BLCKSZ);
    UnlockReleaseBuffer(buffer);

    opened->looked_up = 0;
    batch->visit.level = hc_page_level(opened->page.data);
    batch->sort = batch->visit.level > 0 ? BATCH_LINKS : BATCH_GROUPS;
    batch->ranks = opened->ranks;
    batch->count = hc_page_ranks(&state->tree.config, opened->page.data, &batch->visit,
                                 &state->query, &frontier->ruler->bounds.target, batch->ranks);
    enqueue_new(frontier, batch, least);
}

/* The entries come from a copy. If the stamp is unchanged afterwards, they were still in the leaf.
 */
static void look_up_visibility(Frontier *frontier, PageBatch *leaf, uint32 groups) {
    HilbertScan *state = frontier->scan->opaque;
    const hc_matches *matches = &state->found->matches;

    hilbert_search_leaf(state, leaf->page.data, &leaf->batch.visit, HC_MATCH_EXACT, groups, false);
    memset(leaf->all_visible, 0, sizeof leaf->all_visible);
    leaf->looked_up = groups;

    bool any = false;
    for (int i = 0; i < matches->count; i++) {
        bool visible = hilbert_is_all_visible(frontier->scan, &matches->tid[i]);

        leaf->all_visible[matches->slot[i] / HC_GROUP_SIZE] |= (uint32)visible
                                                               << matches->slot[i] % HC_GROUP_SIZE;
        any |= visible;
    }
    if (any) {
        Buffer buffer =
            hilbert_lock_block(&state->tree, leaf->batch.visit.block, BUFFER_LOCK_SHARE);

        if (hc_page_stamp(BufferGetPage(buffer)) != hc_page_stamp(leaf->page.data))
            memset(leaf->all_visible, 0, sizeof leaf->all_visible);
        UnlockReleaseBuffer(buffer);
    }
}

static uint8 *payload_of(const Frontier *frontier, EntryBatch *entries, int index) {
    return (uint8 *)(entries->boxes + frontier->columns * HC_GROUP_SIZE) +
           index * frontier->payload_room;
}

static void keep_payload(const Frontier *frontier, hc_payload payload, uint8 *kept) {
    Size bytes = 2 + hc_payload_length(payload);

    if (bytes <= frontier->payload_room)
        memcpy(kept, payload, bytes);
    else
        memset(kept, 0, 2);
}

static void open_group(Frontier *frontier, PageBatch *leaf) {
    HilbertScan *state = frontier->scan->opaque;
    Found *found = state->found;
    const hc_matches *matches = &found->matches;
    int group = leaf->batch.best;

    if (state->returning != NULL && !(leaf->looked_up >> group & 1))
        look_up_visibility(frontier, leaf,
                           frontier->opened_groups++ < SINGLE_GROUPS ? 1U << group : HC_ALL_GROUPS);
    hilbert_search_leaf(state, leaf->page.data, &leaf->batch.visit, leaf->match, 1U << group,
                        false);
    for (int i = 0; i < matches->count; i++)
        found->all_visible[i] = state->returning != NULL &&
                                (leaf->all_visible[group] >> matches->slot[i] % HC_GROUP_SIZE & 1);
    hilbert_read_boxes(state, leaf->page.data);
    bool judged = hilbert_needs_judging(state);
    if (judged)
        hilbert_judge_found(state);

    EntryBatch *entries = take(frontier, &frontier->entry_pool);
    entries->batch.sort = BATCH_ENTRIES;
    entries->batch.count = matches->count;
    entries->batch.visit.level = 0;
    entries->batch.ranks = entries->ranks;
    entries->source = found->source;
    entries->sure = found->sure;
    memcpy(entries->tids, matches->tid, matches->count * sizeof(hc_tid));
    for (int i = 0; i < matches->count; i++) {
        entries->kinds[i] = found->kinds[matches->slot[i]];
        entries->all_visible[i] = found->all_visible[matches->slot[i]];
        if (frontier->payload_room > 0)
            keep_payload(frontier, hilbert_found_payload(state, matches->slot[i]),
                         payload_of(frontier, entries, i));
        if (judged)
            memcpy(entries->boxes + i * frontier->columns,
                   hilbert_found_box(state, matches->slot[i]), frontier->columns * sizeof(double));
    }
    if (!judged)
        memcpy(entries->boxes, found->boxes, matches->count * frontier->columns * sizeof(double));
    hc_box_ranks(state->tree.config.order.dims, entries->boxes, entries->kinds, matches->count,
                 &frontier->ruler->bounds.target, entries->ranks);
    enqueue_new(frontier, &entries->batch, leaf->batch.rank);
}

/* Writes a box around the ordinary entries of a batch's best item, and returns its kinds. */
static uint32 best_cover(const Frontier *frontier, const Batch *batch, double *box) {
    const HilbertScan *state = frontier->scan->opaque;

    if (batch->sort != BATCH_ENTRIES)
        return hc_page_item_cover(&state->tree.config, ((const PageBatch *)batch)->page.data,
                                  batch->best, box);
    const EntryBatch *entries = (const EntryBatch *)batch;

    memcpy(box, entries->boxes + batch->best * frontier->columns, frontier->columns * sizeof *box);
    return HC_KIND_BIT(entries->kinds[batch->best]);
}

/* The bound for a batch's best item, by the ruler if `measures`, and by the judges. */
static hc_rank tighten(Frontier *frontier, const Batch *batch, bool measures) {
    HilbertScan *state = frontier->scan->opaque;
    double box[HC_MAX_COORDINATES];
    uint32 kinds = best_cover(frontier, batch, box) & state->query.kinds;

    if (!(kinds & HC_KIND_BIT(HC_ORDINARY)))
        return batch->rank;
    if (state->judged && batch->sort != BATCH_ENTRIES && !hilbert_judge_cover(state, box, kinds))
        return HC_RANK_NONE;
    if (!measures)
        return batch->rank;

    hc_rank rank =
        hilbert_ruler_at_least(frontier->ruler, box + frontier->ruler->bounds.column->first);
    for (hc_kind kind = HC_IRREGULAR; kind <= HC_NULL; kind++) {
        if (kinds & HC_KIND_BIT(kind))
            rank = Min(rank, frontier->ruler->bounds.target.kind_rank[kind]);
    }
    return Max(rank, batch->rank);
}

/* Returns true if the best item has fallen back in the queue. */
static bool reconsider(Frontier *frontier, Batch *batch, bool tie) {
    const HilbertScan *state = frontier->scan->opaque;
    const Ruler *ruler = frontier->ruler;
    bool measures =
        ruler->gauged || (tie && (ruler->bounds.at_least != NULL || state->tree.columns.compound));
    uint64 *word = &batch->tightened[batch->best / 64];
    uint64 bit = UINT64CONST(1) << batch->best % 64;
    bool is_judged = state->judged && batch->sort != BATCH_ENTRIES;
    bool has_silhouette = batch->sort == BATCH_LINKS && batch->visit.level == 1 &&
                          (state->tree.config.features & HC_FEATURE_SILHOUETTES) != 0;

    if (!(measures || is_judged || has_silhouette) || (*word & bit))
        return false;
    hc_rank rank = batch->rank;

    if (has_silhouette)
        rank = hc_link_rank(&state->tree.config, ((PageBatch *)batch)->page.data, batch->best,
                            &state->query, &ruler->bounds.target);
    if ((measures || is_judged) && rank <= batch->rank) {
        *word |= bit;
        rank = tighten(frontier, batch, measures);
    }
    batch->ranks[batch->best] = Max(rank, batch->rank);
    return batch->ranks[batch->best] > batch->rank;
}

const double *hilbert_frontier_advance(Frontier *frontier, bool tie, Neighbour *entry,
                                       hc_payload *payload) {
    const HilbertScan *state = frontier->scan->opaque;
    Batch *batch = (Batch *)pairingheap_remove_first(&frontier->batches);
    const double *box = NULL;
    int best = batch->best;

    if (reconsider(frontier, batch, tie)) {
        enqueue(frontier, batch);
        return NULL;
    }
    if (batch->sort == BATCH_LINKS) {
        hc_visit child;

        hc_inner_follow(&state->tree.config, ((PageBatch *)batch)->page.data, &batch->visit, best,
                        &child);
        open_page(frontier, &child, batch->rank);
    } else if (batch->sort == BATCH_GROUPS) {
        open_group(frontier, (PageBatch *)batch);
    } else {
        EntryBatch *entries = (EntryBatch *)batch;

        *payload = payload_of(frontier, entries, best);
        *entry = (Neighbour){entries->tids[best], entries->kinds[best], best < entries->sure,
                             entries->all_visible[best], entries->source};
        box = entries->boxes + best * frontier->columns;
    }
    batch->ranks[best] = HC_RANK_NONE;
    enqueue(frontier, batch);
    return box;
}

hc_rank hilbert_frontier_rank(const Frontier *frontier) {
    const Batch *batch = (const Batch *)frontier->batches.ph_root;

    return batch != NULL ? batch->rank : HC_RANK_NONE;
}

Frontier *hilbert_frontier_begin(IndexScanDesc scan, Ruler *ruler, Size payload_room) {
    const HilbertScan *state = scan->opaque;
    Frontier *frontier = palloc(sizeof *frontier);
    Size columns = (Size)2 * state->tree.config.order.dims;

    *frontier =
        (Frontier){.scan = scan,
                   .ruler = ruler,
                   .context = CurrentMemoryContext,
                   .columns = columns,
                   .payload_room = payload_room,
                   .batches = {compare_batches},
                   .page_pool = {sizeof(PageBatch)},
                   .entry_pool = {sizeof(EntryBatch) +
                                  (sizeof(double) * columns + payload_room) * HC_GROUP_SIZE}};
    return frontier;
}

void hilbert_frontier_start(Frontier *frontier) {
    const HilbertScan *state = frontier->scan->opaque;
    hc_visit root;

    pairingheap_reset(&frontier->batches);
    reclaim(&frontier->page_pool);
    reclaim(&frontier->entry_pool);
    frontier->opened_groups = 0;
    hc_visit_root(NULL, &root);
    if (state->query.kinds != 0)
        open_page(frontier, &root, frontier->ruler->bounds.least);
}
