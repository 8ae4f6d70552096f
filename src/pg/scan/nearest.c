#include "pg/scan/nearest.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "pg/scan/frontier.h"
#include "pg/scan/keys.h"
#include "pg/scan/returning.h"
#include "pg/types/payload.h"

/* A longer payload is left behind, and its values are read from the table. */
#define MOST_PAYLOAD_ROOM 256

struct Nearest {
    MemoryContext context;
    int lead; /* the first ORDER BY whose distances are not all NULL */
    Ruler ruler;
    Frontier *frontier;
    Neighbours *waiting;
    Size size, box_bytes, payload_room; /* of a neighbour, and of two parts of it */
    Neighbour *current;
};

static double *box_of(IndexScanDesc scan, Neighbour *neighbour) {
    return (double *)(neighbour->distances + scan->numberOfOrderBys);
}

static uint8 *payload_of(IndexScanDesc scan, Neighbour *neighbour) {
    return (uint8 *)box_of(scan, neighbour) + ((HilbertScan *)scan->opaque)->nearest->box_bytes;
}

/* An entry that is being measured. Its row is fetched when first needed. */
typedef struct {
    Neighbour *entry;
    const double *box;
    bool fetched;
    Restored room;
} Measuring;

/* Returns false if it comes upon a row that the scan cannot see. */
static bool read_value(IndexScanDesc scan, Measuring *measuring, const HilbertColumn *column,
                       NullableDatum *value) {
    HilbertScan *state = scan->opaque;
    Neighbour *entry = measuring->entry;
    hc_kind kind = hilbert_kind_of(column, measuring->box, entry->kind);

    value->isnull = kind == HC_NULL;
    if (value->isnull || hilbert_restore(column, measuring->box + column->first, kind,
                                         &measuring->room, &value->value))
        return true;
    if (!measuring->fetched) {
        RowState row = hilbert_fetch_row(state->rows, &entry->tid);

        if (row == ROW_DEAD)
            hilbert_note_dead(scan, &entry->tid, entry->source);
        if (row != ROW_VISIBLE)
            return false;
        measuring->fetched = entry->visible = true;
    }
    value->value = hilbert_row_value(state->rows, column->number, &value->isnull);
    return true;
}

/* Sets an entry's distances. Returns false if its row turns out to be no match. */
static bool measure(IndexScanDesc scan, Neighbour *entry, const double *box) {
    HilbertScan *state = scan->opaque;
    Nearest *nearest = state->nearest;
    Measuring measuring;

    measuring.entry = entry;
    measuring.box = box;
    measuring.fetched = false;
    for (int i = 0; i < scan->numberOfOrderBys; i++) {
        ScanKey key = &scan->orderByData[i];
        const HilbertColumn *column = hilbert_key_column(state, key);
        NullableDatum value = {.isnull = true};

        if (i >= nearest->lead && !(key->sk_flags & SK_ISNULL) &&
            !read_value(scan, &measuring, column, &value))
            return false;
        /* A value that fails the keys is not measured, which might raise an error. */
        if (!entry->sure && !value.isnull &&
            !hilbert_may_satisfy_keys(scan, column, value.value, nearest->ruler.scratch))
            return false;
        entry->distances[i] =
            value.isnull ? (Distance){HC_RANK_NULL}
                         : hilbert_ruler_measure(&nearest->ruler, column, key, value.value);
    }
    return true;
}

/* Whether nothing in the frontier can come before a distance. */
static bool is_settled(IndexScanDesc scan, Distance distance) {
    const Nearest *nearest = ((HilbertScan *)scan->opaque)->nearest;
    hc_rank bound = hilbert_frontier_rank(nearest->frontier);

    return distance.rank < bound || (distance.rank == bound && distance.rest == 0 &&
                                     nearest->lead == scan->numberOfOrderBys - 1);
}

/* Whether an entry comes next even at the most that its distance can be. */
static bool is_surely_next(IndexScanDesc scan, const Neighbour *entry, const double *box) {
    const DistanceBounds *bounds = &((HilbertScan *)scan->opaque)->nearest->ruler.bounds;

    return bounds->at_most != NULL && scan->numberOfOrderBys == 1 &&
           hilbert_kind_of(bounds->column, box, entry->kind) == HC_ORDINARY &&
           is_settled(scan, (Distance){bounds->at_most(bounds, box + bounds->column->first)});
}

/* Sets `current`. */
static bool find_next(IndexScanDesc scan) {
    Nearest *nearest = ((HilbertScan *)scan->opaque)->nearest;
    Neighbour *current = nearest->current;

    for (;;) {
        const Neighbour *first = hilbert_neighbours_first(nearest->waiting);
        hc_rank bound = hilbert_frontier_rank(nearest->frontier);

        CHECK_FOR_INTERRUPTS();
        if (first != NULL && is_settled(scan, first->distances[nearest->lead])) {
            memcpy(current, first, nearest->size);
            hilbert_neighbours_drop_first(nearest->waiting);
            return true;
        }
        if (bound == HC_RANK_NONE)
            return false;
        hc_payload payload;
        const double *box =
            hilbert_frontier_advance(nearest->frontier, first != NULL, current, &payload);
        if (box == NULL)
            continue;
        memcpy(box_of(scan, current), box, nearest->box_bytes);
        memcpy(payload_of(scan, current), payload, nearest->payload_room);
        if (first == NULL && is_surely_next(scan, current, box)) {
            current->distances[0] = (Distance){bound};
            return true;
        }
        if (!measure(scan, current, box))
            continue;
        if (first == NULL && is_settled(scan, current->distances[nearest->lead]))
            return true;
        hilbert_neighbours_add(nearest->waiting, current);
    }
}

bool hilbert_nearest_next(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    Nearest *nearest = state->nearest;
    Neighbour *current = nearest->current;

    while (find_next(scan)) {
        hilbert_emit(scan, &current->tid, current->sure, current->source);
        if (state->returning == NULL) {
            hilbert_approach_row(&state->lookahead, scan->xs_heapfetch, &current->tid);
            return true;
        }
        if (hilbert_return_entry(scan, box_of(scan, current), current->kind,
                                 nearest->payload_room > 0 ? payload_of(scan, current) : NULL,
                                 current->visible))
            return true;
    }
    return false;
}

static Nearest *create_nearest(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;
    MemoryContext context =
        AllocSetContextCreate(state->context, "hilbert4d nearest", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    Nearest *nearest = palloc0(sizeof *nearest);

    nearest->context = context;
    if (state->returning != NULL)
        nearest->box_bytes = sizeof(double) * 2 * state->tree.config.order.dims;
    if (state->returning != NULL && state->tree.columns.in_payload != 0)
        nearest->payload_room = MAXALIGN(
            hilbert_payload_room(scan->indexRelation, &state->tree.columns, MOST_PAYLOAD_ROOM));
    nearest->size = sizeof(Neighbour) + sizeof(Distance) * scan->numberOfOrderBys +
                    nearest->box_bytes + nearest->payload_room;
    nearest->current = palloc0(nearest->size);
    nearest->waiting = hilbert_neighbours_begin(scan->numberOfOrderBys, nearest->size);
    nearest->frontier = hilbert_frontier_begin(scan, &nearest->ruler, nearest->payload_room);
    hilbert_ruler_begin(&nearest->ruler);
    MemoryContextSwitchTo(caller);
    return nearest;
}

/* A compound entry may owe its kind to another column, and is then at any distance. */
static void bound_from_entries(const HilbertColumns *columns, DistanceBounds *bounds) {
    bounds->target.first_axis = bounds->column->first / 2;
    bounds->target.axes = bounds->column->dims;
    for (int i = 0; i < columns->count; i++) {
        if (i != bounds->column->number && hilbert_may_be_odd(&columns->key[i]))
            bounds->target.kind_rank[HC_EMPTY] = bounds->target.kind_rank[HC_IRREGULAR];
    }
}

bool hilbert_nearest_start(IndexScanDesc scan) {
    HilbertScan *state = scan->opaque;

    if (state->nearest == NULL)
        state->nearest = create_nearest(scan);
    Nearest *nearest = state->nearest;

    scan->xs_recheckorderby = false;
    hilbert_neighbours_clear(nearest->waiting);
    for (nearest->lead = 0; nearest->lead < scan->numberOfOrderBys; nearest->lead++) {
        ScanKey key = &scan->orderByData[nearest->lead];

        if (key->sk_flags & SK_ISNULL)
            continue;
        hilbert_ruler_start(&nearest->ruler, hilbert_key_column(state, key), key);
        bound_from_entries(&state->tree.columns, &nearest->ruler.bounds);
        if (nearest->ruler.bounds.least != HC_RANK_NULL) {
            hilbert_frontier_start(nearest->frontier);
            return true;
        }
    }
    return false;
}

void hilbert_nearest_end(Nearest *nearest) {
    hilbert_neighbours_clear(nearest->waiting);
    MemoryContextDelete(nearest->context);
}
