/*
 * A row is kept under its TOAST pointer and its xmin. A stored value never changes, and another
 * gets the same pointer only after the OID counter has wrapped round, and so under another xmin. A
 * relcache invalidation of the TOAST table, as by TRUNCATE, a rewrite or DROP, empties the cache
 * besides.
 *
 * A key comes only from a row that the caller has fetched, and that has passed the clauses before
 * its own. So the cache knows nothing of snapshots, roles or policies, and can give no answer that
 * reading that very row would not.
 *
 * No caller keeps a pointer into the cache, so a cursor has nothing to pin.
 */
#include "pg/shape/session_cache.h"

#include "access/detoast.h"
#include "utils/inval.h"

#include "pg/settings.h"

static struct {
    MemoryContext context; /* NULL while nothing is kept */
    RowCache *rows;
    List *toast_tables;
    Size budget;
    /* A call is at work, or an error ended it and may have left a row half made. */
    bool is_in_use;
    bool is_invalid; /* it was invalidated while in use */
} cache;

static void drop_cache(void) {
    if (cache.context != NULL)
        MemoryContextDelete(cache.context);
    memset(&cache, 0, sizeof cache);
}

/* Reading a toasted value takes locks, so this may run in the middle of a call. */
static void invalidate(Datum argument, Oid relation) {
    if (OidIsValid(relation) && !list_member_oid(cache.toast_tables, relation))
        return;
    if (cache.is_in_use)
        cache.is_invalid = true;
    else
        drop_cache();
}

Size hilbert_session_budget(void) {
    Size budget = (Size)hilbert_shape_cache * 1024;

    if (cache.context != NULL && (cache.budget != budget || cache.is_in_use || cache.is_invalid))
        drop_cache();
    return budget;
}

bool hilbert_session_key(const FetchedRow *row, bool is_geodetic, RowKey *key) {
    const struct varlena *value = (const struct varlena *)DatumGetPointer(row->value);
    struct varatt_external pointer;

    if (!TransactionIdIsValid(row->xmin) || !VARATT_IS_EXTERNAL_ONDISK(value))
        return false;
    VARATT_EXTERNAL_GET_POINTER(pointer, value);
    *key =
        (RowKey){(uint64)pointer.va_toastrelid << 32 | pointer.va_valueid, row->xmin, is_geodetic};
    return true;
}

bool hilbert_session_recall(RowKey key, const Probe *probe, hc_zone *zone) {
    if (hilbert_session_budget() == 0 || cache.context == NULL)
        return false;
    cache.is_in_use = true;
    bool is_known = hilbert_row_cache_recall(cache.rows, key, probe, zone);

    cache.is_in_use = false;
    return is_known;
}

static void enter_cache(Size budget, Oid toast_table) {
    static bool is_registered = false;

    if (!is_registered)
        CacheRegisterRelcacheCallback(invalidate, (Datum)0);
    is_registered = true;
    if (cache.context == NULL)
        cache.context =
            AllocSetContextCreate(TopMemoryContext, "hilbert4d shape cache", ALLOCSET_SMALL_SIZES);
    cache.is_in_use = true;
    cache.budget = budget;

    MemoryContext caller = MemoryContextSwitchTo(cache.context);

    if (cache.rows == NULL)
        cache.rows = hilbert_row_cache_begin(false);
    cache.toast_tables = list_append_unique_oid(cache.toast_tables, toast_table);
    MemoryContextSwitchTo(caller);
}

hc_zone hilbert_session_place(RowKey key, Datum value, const Probe *probe) {
    enter_cache(hilbert_session_budget(), (Oid)(key.place >> 32));
    hc_zone zone = hilbert_row_cache_place(cache.rows, key, value, probe, true, cache.budget);

    cache.is_in_use = false;
    return zone;
}
