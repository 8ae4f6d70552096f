#include "pg/scan/nearest.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "pg/scan/frontier.h"
#include "pg/scan/keys.h"
#include "pg/scan/returning.h"

struct Nearest {
    MemoryContext context;
    int lead; /* the first ORDER BY whose distances are not all NULL */
    Ruler ruler;
    Frontier *frontier;
    Neighbours *waiting;
    Size size, box_bytes; /* of a neighbour, and of the box that is part of it */
    Neighbour *current;
};

static double *box_of(IndexScanDesc scan, Neighbour *neighbour) {
    return (double *)(neighbour->ranks + scan->numberOfOrderBys);
}

/* Sets an entry's distances. Returns false if its row turns out to be no match. */
static bool measure(IndexScanDesc scan, Neighbour *entry, const double *box) {
    HilbertScan *state = scan->opaque;
    Nearest *nearest = state->nearest;
    Restored restored;
    Datum value = PointerGetDatum(&restored);
    bool isnull = entry->kind == HC_NULL;

    if (!isnull && !hilbert_restore(&state->tree.column, box, entry->kind, &restored)) {
        RowState row = hilbert_rows_fetch(state->rows, &entry->tid);

        if (row == ROW_DEAD)
            hilbert_note_dead(scan, &entry->tid, entry->source);
        if (row != ROW_VISIBLE)
            return false;
        entry->visible = true;
        value = hilbert_rows_value(state->rows, &isnull);
    }
    /* A row that fails the keys is not measured, which might raise an error. */
    if (!entry->sure && !isnull && !hilbert_may_satisfy_keys(scan, value, nearest->ruler.scratch))
        return false;
    for (int i = 0; i < scan->numberOfOrderBys; i++) {
        ScanKey key = &scan->orderByData[i];

        entry->ranks[i] = isnull || i < nearest->lead || (key->sk_flags & SK_ISNULL)
                              ? HC_RANK_NULL
                              : hilbert_ruler_measure(&nearest->ruler, key, value);
    }
    return true;
}

/* Whether nothing in the frontier can come before a distance. */
static bool is_settled(IndexScanDesc scan, hc_rank rank) {
    const Nearest *nearest = ((HilbertScan *)scan->opaque)->nearest;
    hc_rank bound = hilbert_frontier_rank(nearest->frontier);

    return rank < bound || (rank == bound && nearest->lead == scan->numberOfOrderBys - 1);
}

/* Whether an entry comes next even at the most that its distance can be. */
static bool is_surely_next(IndexScanDesc scan, const Neighbour *entry, const double *box) {
    const Aim *aim = &((HilbertScan *)scan->opaque)->nearest->ruler.aim;

    return aim->at_most != NULL && scan->numberOfOrderBys == 1 && entry->kind == HC_ORDINARY &&
           is_settled(scan, aim->at_most(aim, box));
}

/* Sets `current`. */
static bool find_next(IndexScanDesc scan) {
    Nearest *nearest = ((HilbertScan *)scan->opaque)->nearest;
    Neighbour *current = nearest->current;

    for (;;) {
        const Neighbour *first = hilbert_neighbours_first(nearest->waiting);
        hc_rank bound = hilbert_frontier_rank(nearest->frontier);

        CHECK_FOR_INTERRUPTS();
        if (first != NULL && is_settled(scan, first->ranks[nearest->lead])) {
            memcpy(current, first, nearest->size);
            hilbert_neighbours_drop_first(nearest->waiting);
            return true;
        }
        if (bound == HC_RANK_NONE)
            return false;
        const double *box = hilbert_frontier_advance(nearest->frontier, first != NULL, current);
        if (box == NULL)
            continue;
        memcpy(box_of(scan, current), box, nearest->box_bytes);
        if (first == NULL && is_surely_next(scan, current, box)) {
            current->ranks[0] = bound;
            return true;
        }
        if (!measure(scan, current, box))
            continue;
        if (first == NULL && is_settled(scan, current->ranks[nearest->lead]))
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
        for (int i = 0; i < scan->numberOfOrderBys; i++) {
            scan->xs_orderbynulls[i] = current->ranks[i] == HC_RANK_NULL;
            scan->xs_orderbyvals[i] = Float8GetDatum(hc_rank_distance(current->ranks[i]));
        }
        if (state->returning == NULL) {
            const Neighbour *next = hilbert_neighbours_first(nearest->waiting);

            hilbert_look_ahead(&state->lookahead, scan,
                               next != NULL ? &next->tid
                                            : hilbert_frontier_peek(nearest->frontier));
            return true;
        }
        if (hilbert_return_entry(scan, box_of(scan, current), current->kind, current->visible))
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
    nearest->size =
        sizeof(Neighbour) + sizeof(hc_rank) * scan->numberOfOrderBys + nearest->box_bytes;
    nearest->current = palloc0(nearest->size);
    nearest->waiting = hilbert_neighbours_begin(scan->numberOfOrderBys, nearest->size);
    nearest->frontier = hilbert_frontier_begin(scan, &nearest->ruler);
    hilbert_ruler_begin(&nearest->ruler);
    MemoryContextSwitchTo(caller);
    return nearest;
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

        scan->xs_orderbynulls[nearest->lead] = true;
        if (key->sk_flags & SK_ISNULL)
            continue;
        hilbert_ruler_start(&nearest->ruler, &state->tree.column, key);
        if (nearest->ruler.aim.least != HC_RANK_NULL) {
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
