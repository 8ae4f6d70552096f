/*
 * A row that the scan's snapshot sees keeps its TID and its value for as long as the scan lasts.
 *
 * A kept row has a body, which is its bytes and its prepared shape, and a map. When memory runs
 * short the bodies go first, least recently used first. The map that stays is a few percent of the
 * size and settles all but the probes near an edge, for which the body is read again.
 *
 * A row too large for the budget has to be in memory while it is read. Its bytes stay as a guest
 * until the next such row comes, as they would in PostGIS's own cache, which raises no peak.
 */
#include "pg/shape/kept.h"

#include "access/detoast.h"
#include "common/hashfn.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "utils/memutils.h"

/* A row below this size is kept only if it keeps coming up, and never without its body. */
#define SMALL_ROW 4096
/* So many small rows are counted at a time, each up to a limit at which it is kept. */
#define SIGHTINGS 1024
#define ENOUGH_SIGHTINGS 4
/* The size of a row over that of the map that stands for it. */
#define COARSENESS 16

typedef struct {
    Prepared prepared;
    Plain bytes;   /* a copy, while the row has a body */
    bool is_unfit; /* to be prepared, so that there is no point in reading it again */
    bool is_surveyed;
    uint32 readings;
    uint64 key;
    Size body_memory, other_memory; /* as last counted */
    dlist_node among_all, among_bodies;
} KeptRow;

typedef struct {
    uint64 key;
    KeptRow *row;
    char status;
} RowSlot;

static inline uint32 hash_of(uint64 key) {
    return murmurhash32((uint32)(key ^ key >> 32));
}

#define SH_PREFIX rows_by_tid
#define SH_ELEMENT_TYPE RowSlot
#define SH_KEY_TYPE uint64
#define SH_KEY key
#define SH_HASH_KEY(table, key) hash_of(key)
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

struct KeptRows {
    MemoryContext context;
    rows_by_tid_hash *table; /* NULL until a row is kept */
    dlist_head all, bodies;  /* most recently used first */
    Size budget, body_memory, other_memory;
    bool is_short; /* of memory, at some time */
    KeptRow *guest;
    uint32 *sightings; /* NULL until there is one */
    /* For a row that is not kept. */
    Prepared passing;
    Plain passing_bytes;
};

hc_zone hilbert_place(Prepared *shape, const Probe *probe) {
    uint8 zone;

    hilbert_classify(shape, probe->reach, probe->extent, 1, &zone);
    if (zone == HC_UNDECIDED && probe->outline->vertices > 1)
        return hc_shape_trace(shape->shape, probe->reach, probe->outline, probe->extent,
                              probe->is_to_be_held);
    return zone;
}

KeptRows *hilbert_kept_begin(void) {
    KeptRows *kept = palloc0(sizeof *kept);

    kept->context = kept->passing.context = CurrentMemoryContext;
    dlist_init(&kept->all);
    dlist_init(&kept->bodies);
    return kept;
}

/* ---- Memory ---- */

static inline bool has_body(const KeptRow *row) {
    return row->bytes.copy != NULL;
}

static Size space_of(void *chunk) {
    return chunk == NULL ? 0 : GetMemoryChunkSpace(chunk);
}

/* The hash table is at least a third full when it has just grown. */
static void count_memory(KeptRows *kept, KeptRow *row) {
    kept->body_memory -= row->body_memory;
    kept->other_memory -= row->other_memory;
    row->body_memory =
        space_of(row->prepared.shape) + (row == kept->guest ? 0 : space_of(row->bytes.copy));
    row->other_memory = space_of(row) + 3 * sizeof(RowSlot) + space_of(row->prepared.map);
    kept->body_memory += row->body_memory;
    kept->other_memory += row->other_memory;
}

static Size coarse_size(const KeptRows *kept, const KeptRow *row) {
    Size size = Min(row->prepared.outline.size / COARSENESS, kept->budget / 8);

    return Max(Min(size, HC_MAP_MAX_SIZE), HC_MAP_MIN_SIZE);
}

static void free_body(KeptRows *kept, KeptRow *row) {
    if (row == kept->guest)
        kept->guest = NULL;
    if (has_body(row))
        dlist_delete(&row->among_bodies);
    hilbert_free_shape(&row->prepared);
    hilbert_plain_free(&row->bytes);
}

static void forget(KeptRows *kept, KeptRow *row) {
    free_body(kept, row);
    hilbert_free_map(&row->prepared);
    kept->body_memory -= row->body_memory;
    kept->other_memory -= row->other_memory;
    dlist_delete(&row->among_all);
    rows_by_tid_delete(kept->table, row->key);
    pfree(row);
}

/* A survey costs several readings, so it is for a row that has already had to be read again. */
static void coarsen(KeptRows *kept, KeptRow *row) {
    Prepared *prepared = &row->prepared;

    if (row->readings > 1 && !row->is_surveyed) {
        hilbert_provide_map(prepared, coarse_size(kept, row));
        while (hc_map_survey(prepared->map, prepared->shape))
            CHECK_FOR_INTERRUPTS();
        row->is_surveyed = true;
    }
    free_body(kept, row);
    count_memory(kept, row);
}

/* Maps may take up to three quarters of the budget. */
static void keep_to_budget(KeptRows *kept) {
    while (kept->body_memory + kept->other_memory > kept->budget) {
        kept->is_short = true;
        if (kept->other_memory > kept->budget / 4 * 3) {
            forget(kept, dlist_tail_element(KeptRow, among_all, &kept->all));
            continue;
        }
        KeptRow *oldest = dlist_tail_element(KeptRow, among_bodies, &kept->bodies);
        (oldest->bytes.size < SMALL_ROW ? forget : coarsen)(kept, oldest);
    }
}

/* ---- Reading rows ---- */

static inline bool is_too_large(const KeptRows *kept, Size size) {
    return size > kept->budget / 2;
}

static void take_bytes(KeptRows *kept, Datum value) {
    if (kept->guest != NULL && is_too_large(kept, toast_raw_datum_size(value)))
        coarsen(kept, kept->guest);
    hilbert_plain_take(&kept->passing_bytes, value, kept->context);
}

/* A slot has the high bits of a row's hash, and its count in the rest. */
static bool keeps_coming_up(KeptRows *kept, uint64 key) {
    uint32 hash = hash_of(key);

    if (kept->sightings == NULL)
        kept->sightings = MemoryContextAllocZero(kept->context, SIGHTINGS * sizeof(uint32));
    uint32 *slot = &kept->sightings[hash % SIGHTINGS];
    if (*slot / SIGHTINGS != hash / SIGHTINGS)
        *slot = hash / SIGHTINGS * SIGHTINGS;
    return ++*slot % SIGHTINGS >= ENOUGH_SIGHTINGS;
}

static KeptRow *add_row(KeptRows *kept, uint64 key) {
    bool found;

    if (kept->table == NULL) {
        /* With small blocks, all but the smallest chunks go back to the system when freed. */
        kept->context =
            AllocSetContextCreate(kept->context, "hilbert4d kept rows", ALLOCSET_SMALL_SIZES);
        kept->table = rows_by_tid_create(kept->context, 16, NULL);
    }
    KeptRow *row = MemoryContextAllocZero(kept->context, sizeof *row);
    row->prepared.context = kept->context;
    row->key = key;
    rows_by_tid_insert(kept->table, key, &found)->row = row;
    dlist_push_head(&kept->all, &row->among_all);
    return row;
}

/* Takes over the bytes just taken. */
static void give_body(KeptRows *kept, KeptRow *row) {
    Plain *bytes = &row->bytes;

    *bytes = kept->passing_bytes;
    kept->passing_bytes.copy = NULL;
    hilbert_plain_keep(bytes, kept->context);
    dlist_push_head(&kept->bodies, &row->among_bodies);
    row->readings++;
    if (kept->guest == NULL && is_too_large(kept, bytes->size))
        kept->guest = row;
    row->is_unfit = !hc_outline_read(bytes->data, bytes->size, &row->prepared.outline) ||
                    !hilbert_prepare(&row->prepared, kept->budget / 3);
    if (row->is_unfit)
        free_body(kept, row);
    count_memory(kept, row);
}

static hc_zone place_in_passing(KeptRows *kept, const Probe *probe) {
    Plain *bytes = &kept->passing_bytes;
    Prepared *shape = &kept->passing;
    hc_zone zone = HC_UNDECIDED;

    if (hc_outline_read(bytes->data, bytes->size, &shape->outline) &&
        shape->outline.srid == probe->outline->srid && hilbert_prepare_anew(shape, kept->budget))
        zone = hilbert_place(shape, probe);
    hilbert_plain_free(bytes);
    if (shape->shape_size > SMALL_ROW)
        hilbert_free_shape(shape);
    return zone;
}

static hc_zone place_in_body(KeptRows *kept, KeptRow *row, const Probe *probe) {
    Prepared *prepared = &row->prepared;
    Size map_size = prepared->map_size;

    dlist_move_head(&kept->bodies, &row->among_bodies);
    prepared->map_limit =
        kept->is_short ? coarse_size(kept, row) : Min(kept->budget / 128, HC_MAP_MAX_SIZE);
    row->is_surveyed &= prepared->reach == probe->reach;

    hc_zone zone = hilbert_place(prepared, probe);
    /* The next probe here shall not need the body. */
    if (row->is_surveyed)
        hc_map_learn(prepared->map, prepared->shape, probe->extent);
    if (prepared->map_size != map_size)
        count_memory(kept, row);
    return zone;
}

static inline uint64 key_of(const hc_tid *tid) {
    return (uint64)tid->block_high << 32 | (uint64)tid->block_low << 16 | tid->offset;
}

static inline KeptRow *find_row(const KeptRows *kept, const hc_tid *tid) {
    const RowSlot *slot = kept->table != NULL ? rows_by_tid_lookup(kept->table, key_of(tid)) : NULL;

    return slot != NULL ? slot->row : NULL;
}

static bool recall(KeptRows *kept, KeptRow *row, const Probe *probe, hc_zone *zone) {
    const Prepared *prepared = &row->prepared;

    *zone = HC_UNDECIDED;
    dlist_move_head(&kept->all, &row->among_all);
    if (row->is_unfit || prepared->outline.srid != probe->outline->srid)
        return true;
    if (prepared->is_mapped && prepared->reach == probe->reach &&
        (*zone = hc_map_look(prepared->map, probe->extent)) != HC_UNDECIDED)
        return true;
    if (!has_body(row))
        return false;
    *zone = place_in_body(kept, row, probe);
    return true;
}

bool hilbert_kept_recall(KeptRows *kept, const hc_tid *tid, const Probe *probe, hc_zone *zone) {
    KeptRow *row = find_row(kept, tid);

    if (row == NULL || !recall(kept, row, probe, zone))
        return false;
    keep_to_budget(kept);
    return true;
}

hc_zone hilbert_kept_place(KeptRows *kept, const hc_tid *tid, Datum value, const Probe *probe,
                           bool again, Size budget) {
    KeptRow *row = find_row(kept, tid);
    hc_zone zone;

    /* A filter of the scan may spare PostGIS a toasted row, and if not, a single point takes it
     * little longer than the reading. */
    if (!again && probe->outline->is_point && VARATT_IS_EXTERNAL(DatumGetPointer(value)))
        return HC_UNDECIDED;
    kept->budget = budget;
    if (row == NULL || !recall(kept, row, probe, &zone)) {
        take_bytes(kept, value);
        if (row == NULL && (!again || (kept->passing_bytes.size < SMALL_ROW &&
                                       !keeps_coming_up(kept, key_of(tid)))))
            return place_in_passing(kept, probe);
        row = row != NULL ? row : add_row(kept, key_of(tid));
        give_body(kept, row);
        recall(kept, row, probe, &zone);
    }
    keep_to_budget(kept);
    return zone;
}
