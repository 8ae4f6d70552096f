/*
 * A cached row has a map and a body: its prepared shape and, in the plane, its bytes. When memory
 * runs short the bodies go first, least recently used first. The map that stays is a few percent of
 * the size and settles all but the probes near an edge, for which the body is read again.
 *
 * A row too large for the budget has to be in memory while it is read. Its bytes may stay
 * until the next such row comes, as they would in PostGIS's own cache, which raises no peak.
 */
#include "pg/shape/row_cache.h"

#include "access/detoast.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "utils/memutils.h"

/* A row below this size is kept only if it keeps coming up, and never without its body. */
#define SMALL_ROW 4096
/* So many small rows are counted at a time, each up to a limit at which it is kept. */
#define USE_COUNTS 1024
#define ENOUGH_USES 4
/* The size of a row over that of the map that stands for it. */
#define COARSENESS 16
#define READINGS_PER_SURVEY 8

typedef struct {
    Prepared prepared;
    PlainBytes bytes; /* a copy, while its shape needs them */
    bool has_body;
    bool is_unfit; /* to be prepared, so that there is no point in reading it again */
    bool is_surveyed;
    uint32 readings; /* with the latest radius */
    uint32 surveys;
    RowKey key;
    Size body_memory, other_memory; /* as last counted */
    dlist_node among_all, among_bodies;
} CachedRow;

typedef struct {
    RowKey key;
    CachedRow *row;
    char status;
} RowSlot;

#define SH_PREFIX rows_by_key
#define SH_ELEMENT_TYPE RowSlot
#define SH_KEY_TYPE RowKey
#define SH_KEY key
#define SH_HASH_KEY(table, key) hilbert_hash_row_key(key)
#define SH_EQUAL(table, a, b)                                                                      \
    ((a).place == (b).place && (a).xmin == (b).xmin && (a).is_geodetic == (b).is_geodetic)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

struct RowCache {
    MemoryContext context;
    rows_by_key_hash *table; /* NULL until a row is kept */
    dlist_head all, bodies;  /* most recently used first */
    Size budget, body_memory, other_memory;
    bool is_short; /* of memory, at some time */
    bool keeps_oversized_row;
    CachedRow *oversized_row;
    uint32 *use_counts; /* NULL until there is one */
    /* For a row that is not kept. */
    Prepared passing;
    PlainBytes passing_bytes;
};

RowCache *hilbert_row_cache_begin(bool keeps_oversized_row) {
    RowCache *cache = palloc0(sizeof *cache);

    cache->context = cache->passing.context = CurrentMemoryContext;
    cache->keeps_oversized_row = keeps_oversized_row;
    dlist_init(&cache->all);
    dlist_init(&cache->bodies);
    return cache;
}

/* ---- Memory ---- */

static Size space_of(void *chunk) {
    return chunk == NULL ? 0 : GetMemoryChunkSpace(chunk);
}

/* The hash table is at least a third full when it has just grown. */
static void count_memory(RowCache *cache, CachedRow *row) {
    cache->body_memory -= row->body_memory;
    cache->other_memory -= row->other_memory;
    row->body_memory = space_of(row->prepared.shape) + space_of(row->bytes.copy);
    if (row == cache->oversized_row)
        row->body_memory -= Min(row->body_memory, row->bytes.size);
    row->other_memory = space_of(row) + 3 * sizeof(RowSlot) + space_of(row->prepared.map);
    cache->body_memory += row->body_memory;
    cache->other_memory += row->other_memory;
}

static Size coarse_size(const RowCache *cache, const CachedRow *row) {
    Size size = Min(row->prepared.outline.size / COARSENESS, cache->budget / 8);

    return Max(Min(size, HC_MAP_MAX_SIZE), HC_MAP_MIN_SIZE);
}

static void free_body(RowCache *cache, CachedRow *row) {
    if (row == cache->oversized_row)
        cache->oversized_row = NULL;
    if (row->has_body)
        dlist_delete(&row->among_bodies);
    row->has_body = false;
    hilbert_free_shape(&row->prepared);
    hilbert_plain_free(&row->bytes);
}

static void forget(RowCache *cache, CachedRow *row) {
    free_body(cache, row);
    hilbert_free_map(&row->prepared);
    cache->body_memory -= row->body_memory;
    cache->other_memory -= row->other_memory;
    dlist_delete(&row->among_all);
    rows_by_key_delete(cache->table, row->key);
    pfree(row);
}

/* A survey costs several readings, so it is for a row that has already had to be read again.
 * Another radius undoes it, and the next one then has to be earned by more. */
static void coarsen(RowCache *cache, CachedRow *row) {
    Prepared *prepared = &row->prepared;

    if (row->readings > 1 + READINGS_PER_SURVEY * row->surveys && !row->is_surveyed) {
        hilbert_provide_map(prepared, coarse_size(cache, row));
        hilbert_survey_map(prepared);
        row->is_surveyed = true;
        row->surveys++;
    }
    free_body(cache, row);
    count_memory(cache, row);
}

/* Maps may take up to three quarters of the budget. */
static void keep_to_budget(RowCache *cache) {
    while (cache->body_memory + cache->other_memory > cache->budget) {
        cache->is_short = true;
        if (cache->other_memory > cache->budget / 4 * 3) {
            forget(cache, dlist_tail_element(CachedRow, among_all, &cache->all));
            continue;
        }
        CachedRow *oldest = dlist_tail_element(CachedRow, among_bodies, &cache->bodies);
        (oldest->bytes.size < SMALL_ROW ? forget : coarsen)(cache, oldest);
    }
}

/* ---- Reading rows ---- */

static inline bool is_too_large(const RowCache *cache, Size size) {
    return size > cache->budget / 2;
}

/* A shape that goes at once if it does not fit may borrow work_mem. */
static inline Size room_to_prepare(const RowCache *cache) {
    return cache->keeps_oversized_row ? cache->budget : Max(cache->budget, hilbert_work_mem());
}

static void take_bytes(RowCache *cache, Datum value) {
    if (cache->oversized_row != NULL && is_too_large(cache, toast_raw_datum_size(value)))
        coarsen(cache, cache->oversized_row);
    hilbert_plain_take(&cache->passing_bytes, value, cache->context);
}

/* A slot has the high bits of a row's hash, and its count in the rest. */
static bool keeps_coming_up(RowCache *cache, RowKey key) {
    uint32 hash = hilbert_hash_row_key(key);

    if (cache->use_counts == NULL)
        cache->use_counts = MemoryContextAllocZero(cache->context, USE_COUNTS * sizeof(uint32));
    uint32 *slot = &cache->use_counts[hash % USE_COUNTS];
    if (*slot / USE_COUNTS != hash / USE_COUNTS)
        *slot = hash / USE_COUNTS * USE_COUNTS;
    return ++*slot % USE_COUNTS >= ENOUGH_USES;
}

static CachedRow *add_row(RowCache *cache, RowKey key) {
    bool found;

    if (cache->table == NULL) {
        /* With small blocks, all but the smallest chunks go back to the system when freed. */
        cache->context =
            AllocSetContextCreate(cache->context, "hilbert4d row cache", ALLOCSET_SMALL_SIZES);
        cache->table = rows_by_key_create(cache->context, 16, NULL);
    }
    CachedRow *row = MemoryContextAllocZero(cache->context, sizeof *row);
    row->prepared.context = cache->context;
    row->key = key;
    rows_by_key_insert(cache->table, key, &found)->row = row;
    dlist_push_head(&cache->all, &row->among_all);
    return row;
}

/* Takes over the bytes just taken. */
static void give_body(RowCache *cache, CachedRow *row, bool is_geodetic) {
    PlainBytes *bytes = &row->bytes;

    *bytes = cache->passing_bytes;
    cache->passing_bytes.copy = NULL;
    if (!is_geodetic)
        hilbert_plain_keep(bytes, cache->context);
    row->has_body = true;
    dlist_push_head(&cache->bodies, &row->among_bodies);
    row->readings++;
    if (cache->oversized_row == NULL && is_too_large(cache, bytes->size))
        cache->oversized_row = row;
    row->is_unfit = !hilbert_read_outline(bytes, is_geodetic, &row->prepared.outline) ||
                    !hilbert_prepare(&row->prepared, room_to_prepare(cache) / 3);
    if (row->is_unfit)
        free_body(cache, row);
    if (is_geodetic)
        hilbert_plain_free(bytes);
    count_memory(cache, row);
}

static hc_zone place_in_passing(RowCache *cache, const Probe *probe) {
    PlainBytes *bytes = &cache->passing_bytes;
    Prepared *shape = &cache->passing;
    hc_zone zone = HC_UNDECIDED;

    if (hilbert_read_outline(bytes, probe->outline->is_geodetic, &shape->outline) &&
        shape->outline.srid == probe->outline->srid &&
        hilbert_prepare_anew(shape, room_to_prepare(cache)))
        zone = hilbert_place(shape, probe);
    hilbert_plain_free(bytes);
    if (shape->shape_size > SMALL_ROW)
        hilbert_free_shape(shape);
    return zone;
}

static hc_zone place_in_body(RowCache *cache, CachedRow *row, const Probe *probe) {
    Prepared *prepared = &row->prepared;
    Size map_size = prepared->map_size;

    dlist_move_head(&cache->bodies, &row->among_bodies);
    prepared->map_limit =
        cache->is_short ? coarse_size(cache, row) : Min(cache->budget / 128, HC_MAP_MAX_SIZE);
    if (!hilbert_has_radius_of(prepared, probe)) {
        row->is_surveyed = false;
        row->readings = 1;
    }

    hc_zone zone = hilbert_place(prepared, probe);
    /* The next probe here shall not need the body. */
    if (row->is_surveyed)
        hilbert_extend_map(prepared, probe);
    if (prepared->map_size != map_size)
        count_memory(cache, row);
    return zone;
}

static inline CachedRow *find_row(const RowCache *cache, RowKey key) {
    const RowSlot *slot = cache->table != NULL ? rows_by_key_lookup(cache->table, key) : NULL;

    return slot != NULL ? slot->row : NULL;
}

static bool recall(RowCache *cache, CachedRow *row, const Probe *probe, hc_zone *zone) {
    const Prepared *prepared = &row->prepared;

    *zone = HC_UNDECIDED;
    dlist_move_head(&cache->all, &row->among_all);
    if (row->is_unfit || prepared->outline.srid != probe->outline->srid)
        return true;
    if ((*zone = hilbert_look_at_map(prepared, probe)) != HC_UNDECIDED)
        return true;
    if (!row->has_body)
        return false;
    *zone = place_in_body(cache, row, probe);
    return true;
}

bool hilbert_row_cache_recall(RowCache *cache, RowKey key, const Probe *probe, hc_zone *zone) {
    CachedRow *row = find_row(cache, key);

    if (row == NULL || !recall(cache, row, probe, zone))
        return false;
    keep_to_budget(cache);
    return true;
}

hc_zone hilbert_row_cache_place(RowCache *cache, RowKey key, Datum value, const Probe *probe,
                                bool again, Size budget) {
    CachedRow *row = find_row(cache, key);
    hc_zone zone;

    cache->budget = budget;
    if (row == NULL || !recall(cache, row, probe, &zone)) {
        take_bytes(cache, value);
        if (row == NULL &&
            (!again || (cache->passing_bytes.size < SMALL_ROW && !keeps_coming_up(cache, key))))
            return place_in_passing(cache, probe);
        row = row != NULL ? row : add_row(cache, key);
        give_body(cache, row, probe->outline->is_geodetic);
        recall(cache, row, probe, &zone);
        if (row == cache->oversized_row && !cache->keeps_oversized_row)
            coarsen(cache, row);
    }
    keep_to_budget(cache);
    return zone;
}
