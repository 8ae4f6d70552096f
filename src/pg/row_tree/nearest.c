#include "pg/row_tree/nearest.h"

#include "lib/pairingheap.h"
#include "miscadmin.h"

#include "pg/search/nearest_results.h"
#include "pg/shape/distance_state.h"
#include "pg/shape/plain_bytes.h"

#define ORDINARY_BIT HC_KIND_BIT(HC_ORDINARY)

/* A node whose items wait in the queue, under the least of their bounds. */
typedef struct Batch {
    pairingheap_node in_queue;
    struct Batch *next_made, *next_free;
    hc_rank rank;
    int best, level;
    uint32 child; /* the number of the node, or of the leaf that it is in */
    int group;
    uint32 tightened; /* a bit for each item */
    hc_rank ranks[TREE_FANOUT];
} Batch;

struct TreeNearest {
    RowTree *tree;
    MemoryContext context;
    DistanceState distance;
    pairingheap queue;
    Size queued, most_queued;
    Batch *made, *untouched, *free; /* `untouched` is the tail of `made` not used by this start */
    NearestResults *results;
    Neighbour *offered;
};

/* A pairing heap yields its greatest member. A tie is followed down before it is widened. */
static int compare_batches(const pairingheap_node *a, const pairingheap_node *b, void *argument) {
    const Batch *left = (const Batch *)a;
    const Batch *right = (const Batch *)b;

    return left->rank != right->rank ? (left->rank < right->rank ? 1 : -1)
                                     : right->level - left->level;
}

TreeNearest *hilbert_tree_nearest_begin(RowTree *tree) {
    TreeNearest *nearest = palloc0(sizeof *nearest);
    Size size = sizeof(Neighbour) + sizeof(Distance);

    nearest->tree = tree;
    nearest->context = CurrentMemoryContext;
    nearest->queue.ph_compare = compare_batches;
    nearest->most_queued = hilbert_work_mem() / 8 / sizeof(Batch);
    nearest->results = hilbert_results_begin(1, size);
    nearest->offered = palloc0(size);
    hilbert_distance_begin(&nearest->distance);
    return nearest;
}

static Batch *take_batch(TreeNearest *nearest) {
    Batch *batch = nearest->free;

    nearest->queued++;
    if (batch != NULL) {
        nearest->free = batch->next_free;
    } else if (nearest->untouched != NULL) {
        batch = nearest->untouched;
        nearest->untouched = batch->next_made;
    } else {
        batch = MemoryContextAlloc(nearest->context, sizeof *batch);
        batch->next_made = nearest->made;
        nearest->made = batch;
    }
    return batch;
}

static void enqueue(TreeNearest *nearest, Batch *batch) {
    batch->best = hc_least_rank(batch->ranks, TREE_FANOUT);
    batch->rank = batch->ranks[batch->best];
    if (batch->rank != HC_RANK_NONE) {
        pairingheap_add(&nearest->queue, &batch->in_queue);
    } else {
        batch->next_free = nearest->free;
        nearest->free = batch;
        nearest->queued--;
    }
}

static const TreeNode *node_of(const TreeNearest *nearest, const Batch *batch) {
    if (batch->level >= LEAF_LEVEL)
        return nearest->tree->nodes[batch->child];
    const LeafHead *leaf = hilbert_tree_leaf(nearest->tree, batch->child);

    return batch->level == GROUP_LEVEL ? hilbert_leaf_groups(leaf)
                                       : hilbert_leaf_group(leaf, batch->group);
}

static hc_rank rank_with_kinds(const hc_target *target, uint32 kinds, hc_rank of_ordinary) {
    hc_rank rank = (kinds & ORDINARY_BIT) ? of_ordinary : HC_RANK_NONE;

    for (hc_kind kind = HC_IRREGULAR; kind <= HC_NULL; kind++)
        rank = (kinds & HC_KIND_BIT(kind)) ? Min(rank, target->kind_rank[kind]) : rank;
    return rank;
}

/* No item is nearer than `least`. If the queue is full they all get that bound, so that they leave
 * it at once for the results, which can spill. */
static void open_node(TreeNearest *nearest, int level, uint32 child, int group, hc_rank least) {
    static const uint8 ordinary[TREE_FANOUT] = {HC_ORDINARY};
    const hc_target *target = &nearest->distance.bounds.target;
    Batch *batch = take_batch(nearest);
    bool is_full = nearest->queued > nearest->most_queued;

    batch->level = level;
    batch->child = child;
    batch->group = group;
    batch->tightened = is_full ? UINT32_MAX : 0;
    const TreeNode *node = node_of(nearest, batch);

    hc_box_ranks(nearest->tree->column.dims, node->boxes, ordinary, node->count, target,
                 batch->ranks);
    for (int i = 0; i < node->count && node->all_kinds != ORDINARY_BIT; i++)
        batch->ranks[i] = rank_with_kinds(target, node->kinds[i], batch->ranks[i]);
    for (int i = 0; i < TREE_FANOUT; i++)
        batch->ranks[i] = i >= node->count ? HC_RANK_NONE
                          : is_full        ? least
                                           : Max(batch->ranks[i], least);
    enqueue(nearest, batch);
}

bool hilbert_tree_nearest_start(TreeNearest *nearest, const SearchKey *key) {
    const RowTree *tree = nearest->tree;

    hilbert_results_clear(nearest->results);
    pairingheap_reset(&nearest->queue);
    nearest->untouched = nearest->made;
    nearest->free = NULL;
    nearest->queued = 0;
    hilbert_distance_start(&nearest->distance, &tree->column, key);
    if (nearest->distance.bounds.least == HC_RANK_NULL)
        return false;
    open_node(nearest, tree->root_level, tree->node_count - 1, 0, nearest->distance.bounds.least);
    return true;
}

/* Whether nothing in the queue can come before a distance. */
static inline bool is_within_bounds(const TreeNearest *nearest, Distance distance) {
    const Batch *first = (const Batch *)nearest->queue.ph_root;

    return first == NULL || distance.rank < first->rank ||
           (distance.rank == first->rank && distance.rest == 0);
}

/* A slower bound pays round a shape, and for a cover that may only tie with a row that waits.
 * Returns true if it has moved the best item back. */
static bool tighten(TreeNearest *nearest, Batch *batch, const double *box, bool is_row_waiting) {
    DistanceState *distance = &nearest->distance;

    if ((batch->tightened >> batch->best & 1) ||
        !(distance->is_loose || (is_row_waiting && batch->level > ROW_LEVEL)))
        return false;
    hc_rank rank = hilbert_distance_at_least(distance, box);

    batch->tightened |= 1U << batch->best;
    batch->ranks[batch->best] = Max(rank, batch->rank);
    return rank > batch->rank;
}

/* Takes the first item off the queue. Returns its box if it is a row, and otherwise NULL. */
static const double *advance(TreeNearest *nearest, bool is_row_waiting, TreeRow *row) {
    Batch *batch = (Batch *)pairingheap_remove_first(&nearest->queue);
    const TreeNode *node = node_of(nearest, batch);
    int item = batch->best, level = batch->level;
    const double *box = node->boxes + (Size)2 * nearest->tree->column.dims * item;
    uint32 leaf = batch->child;
    hc_rank rank = batch->rank;

    if (node->kinds[item] == ORDINARY_BIT && tighten(nearest, batch, box, is_row_waiting)) {
        enqueue(nearest, batch);
        return NULL;
    }
    if (level == ROW_LEVEL)
        *row = hilbert_tree_row(nearest->tree, leaf, batch->group * TREE_FANOUT + item);
    batch->ranks[item] = HC_RANK_NONE;
    enqueue(nearest, batch);
    if (level == ROW_LEVEL)
        return box;
    open_node(nearest, level - 1, level == GROUP_LEVEL ? leaf : node->children[item], item, rank);
    return NULL;
}

NearestStep hilbert_tree_nearest_step(TreeNearest *nearest, TreeRow *row) {
    const DistanceBounds *bounds = &nearest->distance.bounds;

    for (;;) {
        const Neighbour *first = hilbert_results_first(nearest->results);

        CHECK_FOR_INTERRUPTS();
        if (first != NULL && is_within_bounds(nearest, first->distances[0])) {
            *row = hilbert_tree_row_at(nearest->tree, &first->tid);
            nearest->offered->distances[0] = first->distances[0];
            hilbert_results_drop_first(nearest->results);
            return NEAREST_MEASURED;
        }
        if (pairingheap_is_empty(&nearest->queue))
            return NEAREST_END;
        const double *box = advance(nearest, first != NULL, row);

        if (box != NULL)
            return first == NULL && bounds->at_most != NULL && row->kind == HC_ORDINARY &&
                           is_within_bounds(nearest, (Distance){bounds->at_most(bounds, box)})
                       ? NEAREST_FIRST
                       : NEAREST_UNMEASURED;
    }
}

void hilbert_tree_nearest_forget(TreeNearest *nearest) {
    pairingheap_reset(&nearest->queue);
}

void hilbert_tree_nearest_keep(TreeNearest *nearest, const TreeRow *row, Distance distance) {
    nearest->offered->tid = hilbert_tree_tid(row->leaf, row->place);
    nearest->offered->distances[0] = distance;
    hilbert_results_add(nearest->results, nearest->offered);
}

bool hilbert_tree_nearest_offer(TreeNearest *nearest, const TreeRow *row, Distance distance) {
    const Neighbour *first = hilbert_results_first(nearest->results);
    Neighbour *offered = nearest->offered;

    offered->tid = hilbert_tree_tid(row->leaf, row->place);
    offered->distances[0] = distance;
    if (is_within_bounds(nearest, distance) &&
        (first == NULL || hilbert_results_precedes(nearest->results, offered, first)))
        return true;
    hilbert_results_add(nearest->results, offered);
    return false;
}

Distance hilbert_tree_nearest_distance(const TreeNearest *nearest) {
    return nearest->offered->distances[0];
}

void hilbert_tree_nearest_end(TreeNearest *nearest) {
    hilbert_results_clear(nearest->results);
}
