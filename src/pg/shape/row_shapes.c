/*
 * A row that a scan's snapshot sees keeps its TID and its value for as long as the scan lasts. So
 * the filter's own cache goes by TID, and a row that is in the session's need be fetched only once.
 */
#include "pg/shape/row_shapes.h"

#include "access/detoast.h"

#include "pg/shape/session_cache.h"

/* So many rows' keys are remembered, each in the one slot that its TID has. */
#define SESSION_ROWS 1024

struct SessionRow {
    uint64 tid; /* 0 if the slot is free */
    RowKey key;
};

static inline RowKey key_by_tid(const hc_tid *tid) {
    return (RowKey){(uint64)tid->block_high << 32 | (uint64)tid->block_low << 16 | tid->offset};
}

static inline SessionRow *slot_of(const RowShapes *rows, RowKey by_tid) {
    return &rows->in_session[hilbert_hash_row_key(by_tid) % SESSION_ROWS];
}

bool hilbert_recall_in_row(RowShapes *rows, const hc_tid *tid, const Probe *probe, hc_zone *zone) {
    RowKey by_tid = key_by_tid(tid);
    const SessionRow *seen = rows->in_session != NULL ? slot_of(rows, by_tid) : NULL;

    if (seen != NULL && seen->tid == by_tid.place)
        return hilbert_session_recall(seen->key, probe, zone);
    return rows->own != NULL && hilbert_row_cache_recall(rows->own, by_tid, probe, zone);
}

/* A row that will be probed again and again goes where there is more room for it. */
static bool suits_session(Datum value, bool again, Size own_budget) {
    Size budget = hilbert_session_budget();

    return again ? own_budget <= budget && toast_raw_datum_size(value) <= budget / 2 : budget > 0;
}

static hc_zone place_in_session(RowShapes *rows, const FetchedRow *row, RowKey key,
                                const Probe *probe, bool again) {
    RowKey by_tid = key_by_tid(&row->tid);

    if (again && rows->in_session == NULL)
        rows->in_session = MemoryContextAllocZero(rows->context, SESSION_ROWS * sizeof(SessionRow));
    if (again)
        *slot_of(rows, by_tid) = (SessionRow){by_tid.place, key};
    return hilbert_session_place(key, row->value, probe);
}

hc_zone hilbert_place_in_row(RowShapes *rows, const FetchedRow *row, const Probe *probe, bool again,
                             Size taken) {
    Size budget = hilbert_work_mem() - Min(taken, hilbert_work_mem() / 8 * 7);
    RowKey key;

    if (hilbert_session_key(row, probe->outline->is_geodetic, &key) &&
        suits_session(row->value, again, budget))
        return place_in_session(rows, row, key, probe, again);
    /* For a single point in the plane, PostGIS takes little longer than the reading of a toasted
     * row. */
    if (!again && probe->outline->is_point && !probe->outline->is_geodetic &&
        VARATT_IS_EXTERNAL(DatumGetPointer(row->value)))
        return HC_UNDECIDED;
    if (rows->own == NULL) {
        MemoryContext caller = MemoryContextSwitchTo(rows->context);

        rows->own = hilbert_row_cache_begin(true);
        MemoryContextSwitchTo(caller);
    }
    return hilbert_row_cache_place(rows->own, key_by_tid(&row->tid), row->value, probe, again,
                                   budget);
}
