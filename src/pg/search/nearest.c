#include "pg/search/nearest.h"

#include "miscadmin.h"

#include "pg/search/dead_entries.h"
#include "pg/search/keys.h"
#include "pg/search/nearest_queue.h"
#include "pg/types/payload.h"

/* A longer payload is left behind, and its values are read from the table. */
#define MOST_PAYLOAD_ROOM 256

struct Nearest {
    Search *search;
    const SearchKey *distances;
    int count;
    int lead; /* the first of the distances that is not NULL for every row */
    DistanceState distance;
    NearestQueue *queue;
    NearestResults *results;
    Size size, box_bytes, payload_room; /* of a neighbour, and of two parts of it */
    Neighbour *current;
};

static double *current_box(const Nearest *nearest) {
    return (double *)(nearest->current->distances + nearest->count);
}

static uint8 *current_payload(const Nearest *nearest) {
    return (uint8 *)current_box(nearest) + nearest->box_bytes;
}

/* Whether nothing in the queue can come before a distance. */
static bool is_within_bounds(const Nearest *nearest, Distance distance) {
    hc_rank bound = hilbert_queue_rank(nearest->queue);

    return distance.rank < bound ||
           (distance.rank == bound && distance.rest == 0 && nearest->lead == nearest->count - 1);
}

/* Whether the current entry comes next even at the most that its distance can be. */
static bool is_surely_next(const Nearest *nearest, const double *box) {
    const DistanceBounds *bounds = &nearest->distance.bounds;

    return bounds->at_most != NULL && nearest->count == 1 &&
           hilbert_kind_of(bounds->column, box, nearest->current->kind) == HC_ORDINARY &&
           is_within_bounds(nearest,
                            (Distance){bounds->at_most(bounds, box + bounds->column->first)});
}

static void describe_current(const Nearest *nearest, Candidate *candidate) {
    const Neighbour *current = nearest->current;

    *candidate =
        (Candidate){.tid = current->tid,
                    .matches = current->matches,
                    .is_visible = current->is_visible,
                    .leaf = current->leaf,
                    .kind = current->kind,
                    .box = nearest->box_bytes > 0 ? current_box(nearest) : NULL,
                    .payload = nearest->payload_room > 0 ? current_payload(nearest) : NULL};
}

NearestStep hilbert_nearest_step(Nearest *nearest, Candidate *candidate) {
    for (;;) {
        const Neighbour *first = hilbert_results_first(nearest->results);
        hc_payload payload;

        CHECK_FOR_INTERRUPTS();
        if (first != NULL && is_within_bounds(nearest, first->distances[nearest->lead])) {
            memcpy(nearest->current, first, nearest->size);
            hilbert_results_drop_first(nearest->results);
            describe_current(nearest, candidate);
            return NEAREST_MEASURED;
        }
        if (hilbert_queue_rank(nearest->queue) == HC_RANK_NONE)
            return NEAREST_END;
        const double *box =
            hilbert_queue_advance(nearest->queue, first != NULL, nearest->current, &payload);

        if (box == NULL)
            continue;
        if (nearest->box_bytes > 0) {
            memcpy(current_box(nearest), box, nearest->box_bytes);
            memcpy(current_payload(nearest), payload, nearest->payload_room);
        }
        describe_current(nearest, candidate);
        return first == NULL && is_surely_next(nearest, box) ? NEAREST_FIRST : NEAREST_UNMEASURED;
    }
}

bool hilbert_nearest_offer(Nearest *nearest, const Distance *distances) {
    Neighbour *current = nearest->current;
    const Neighbour *first = hilbert_results_first(nearest->results);

    memcpy(current->distances, distances, nearest->count * sizeof *distances);
    if (is_within_bounds(nearest, distances[nearest->lead]) &&
        (first == NULL || hilbert_results_precedes(nearest->results, current, first)))
        return true;
    current->is_visible = nearest->search->request.is_index_only;
    hilbert_results_add(nearest->results, current);
    return false;
}

Distance hilbert_nearest_distance(const Nearest *nearest) {
    return nearest->current->distances[0];
}

bool hilbert_nearest_may_tie(const Nearest *nearest, hc_rank rank) {
    const Neighbour *first = hilbert_results_first(nearest->results);

    return hilbert_queue_rank(nearest->queue) <= rank ||
           (first != NULL && first->distances[nearest->lead].rank <= rank);
}

Nearest *hilbert_nearest_begin(Search *search, const SearchKey *distances, int count) {
    MemoryContext caller = MemoryContextSwitchTo(search->context);
    const HilbertColumns *columns = &search->tree.columns;
    Nearest *nearest = palloc0(sizeof *nearest);

    nearest->search = search;
    nearest->distances = distances;
    nearest->count = count;
    if (search->request.wants_values)
        nearest->box_bytes = sizeof(double) * 2 * search->tree.config.order.dims;
    if (search->request.wants_values && columns->in_payload != 0)
        nearest->payload_room =
            MAXALIGN(hilbert_payload_room(search->tree.index, columns, MOST_PAYLOAD_ROOM));
    nearest->size =
        sizeof(Neighbour) + sizeof(Distance) * count + nearest->box_bytes + nearest->payload_room;
    nearest->current = palloc0(nearest->size);
    nearest->results = hilbert_results_begin(count, nearest->size);
    nearest->queue = hilbert_queue_begin(search, &nearest->distance, nearest->payload_room);
    hilbert_distance_begin(&nearest->distance);
    MemoryContextSwitchTo(caller);
    return nearest;
}

/* A compound entry may owe its kind to another column, and then only its box, if it is
 * placed, bounds its distance. */
static void bound_whole_entries(const HilbertColumns *columns, DistanceBounds *bounds) {
    bounds->target.first_axis = bounds->column->first / 2;
    bounds->target.axes = bounds->column->dims;
    bounds->target.places_empties = bounds->column->placed_empties;
    bounds->target.empty_rank =
        hilbert_may_be_odd(bounds->column) ? bounds->target.kind_rank[HC_EMPTY] : HC_RANK_NONE;
    for (int i = 0; i < columns->count; i++) {
        if (i != bounds->column->number && hilbert_may_be_odd(&columns->key[i]))
            bounds->target.kind_rank[HC_EMPTY] = bounds->target.kind_rank[HC_IRREGULAR];
    }
}

bool hilbert_nearest_start(Nearest *nearest) {
    Search *search = nearest->search;
    const HilbertColumns *columns = &search->tree.columns;

    hilbert_results_clear(nearest->results);
    for (nearest->lead = 0; nearest->lead < nearest->count; nearest->lead++) {
        const SearchKey *key = &nearest->distances[nearest->lead];

        if (key->scan->sk_flags & SK_ISNULL)
            continue;
        hilbert_distance_start(&nearest->distance, &columns->key[key->scan->sk_attno - 1], key);
        bound_whole_entries(columns, &nearest->distance.bounds);
        if (nearest->distance.bounds.least != HC_RANK_NULL) {
            bool has_met_dead_rows = search->dead != NULL;

            hilbert_flush_dead(search);
            hilbert_start_keys(search);
            hilbert_queue_start(nearest->queue, has_met_dead_rows);
            return true;
        }
    }
    return false;
}

void hilbert_nearest_end(Nearest *nearest) {
    hilbert_results_clear(nearest->results);
}
