/*
 * Rows are gathered in memory, and the core sorts their positions. If they do not all fit, each
 * such run goes to a tape, and the tapes are merged.
 */
#include "pg/row_tree/sorter.h"

#include "access/htup_details.h"
#include "commands/tablespace.h"
#include "lib/binaryheap.h"
#include "miscadmin.h"
#include "utils/logtape.h"
#include "utils/memutils.h"

#define SAMPLE_ROWS 256
#define POSITION_WORDS (sizeof(hc_position) / sizeof(uint64))
#define COPIED_AT_A_TIME 64
/* The core's radix sort takes more memory than so many rows. */
#define FEW_ROWS 2048
#define FIRST_CHUNK 2048
#define LARGEST_CHUNK 65536
/* What a tape takes while it is read. */
#define TAPE_MEMORY ((Size)2 * BLCKSZ)

/* The tuple follows the box. */
typedef struct {
    uint32 size;
    uint32 hash;
    uint32 kind;
    uint64 key[2];
    double box[FLEXIBLE_ARRAY_MEMBER];
} Record;

typedef struct {
    LogicalTape *tape;
    Record *record; /* its next */
    Size room;
} Run;

struct RowSorter {
    MemoryContext context, run_context;
    int dims;
    Size limit;
    Size largest; /* record */
    hc_order order;
    bool is_fitted, is_finished, has_hashes;

    /* The run in memory. */
    Record **records;
    Size count, capacity, bytes;
    char *free, *chunk_end;
    hc_position *positions;
    hc_sorter *radix; /* NULL if the positions themselves are in order */
    Size returned;
    hc_position copied[COPIED_AT_A_TIME];

    LogicalTapeSet *tapes; /* NULL until a run is written */
    List *runs;            /* that wait to be merged, oldest first */
    binaryheap *merged;
    Run *last; /* whose record was returned */
};

RowSorter *hilbert_sorter_begin(int dims, bool has_hashes, Size memory) {
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d sort", ALLOCSET_SMALL_SIZES);
    RowSorter *sorter = MemoryContextAllocZero(context, sizeof *sorter);

    sorter->context = context;
    sorter->run_context = AllocSetContextCreate(context, "hilbert4d run", ALLOCSET_SMALL_SIZES);
    sorter->dims = dims;
    sorter->has_hashes = has_hashes;
    sorter->limit = Min(memory, MaxAllocSize);
    sorter->order = (hc_order){.dims = dims > 4 ? HC_MAX_DIMS : Max(dims, 2), .mapping = HC_H4CD};
    return sorter;
}

static inline Size box_bytes(const RowSorter *sorter) {
    return sizeof(double) * 2 * sorter->dims;
}

/* ---- The run in memory ---- */

static void make_entry(const RowSorter *sorter, const Record *record, hc_entry *entry) {
    memset(entry->box, 0, sizeof(double) * 2 * sorter->order.dims);
    if (record->kind == HC_ORDINARY)
        memcpy(entry->box, record->box, box_bytes(sorter));
    hc_entry_label(entry, record->kind, 0, 0);
}

/* Only the first digits of a key are used, so the origin moves to where the rows are. */
static void fit_order(RowSorter *sorter) {
    int count = (int)Min(sorter->count, SAMPLE_ROWS);
    hc_entry *sample = palloc(count * sizeof *sample);
    double scratch[SAMPLE_ROWS];

    for (int i = 0; i < count; i++)
        make_entry(sorter, sorter->records[sorter->count * i / count], &sample[i]);
    hc_order_fit(&sorter->order, sample, count, scratch);
    for (int c = 0; c < 2 * sorter->dims; c += 2) {
        if (fabs(sample[count / 2].box[c]) < HC_SHAPE_LIMIT && sample[count / 2].box[c] != 0)
            sorter->order.origin[c / 2] = sample[count / 2].box[c];
    }
    pfree(sample);
    sorter->is_fitted = true;
}

/* The last word of a position is the record's number. */
static void place_records(const RowSorter *sorter, Size first, int count) {
    hc_entry entries[HC_GROUP_SIZE];

    for (int i = 0; i < count; i++)
        make_entry(sorter, sorter->records[first + i], &entries[i]);
    hc_entries_place(&sorter->order, entries, count);
    for (int i = 0; i < count; i++) {
        Record *record = sorter->records[first + i];
        const uint64_t *key = entries[i].position.word;

        record->key[0] = sorter->has_hashes ? (uint64)record->hash << 32 | key[0] >> 32 : key[0];
        record->key[1] = sorter->has_hashes ? key[0] << 32 | key[1] >> 32 : key[1];
        sorter->positions[first + i] = (hc_position){{record->key[0], record->key[1], first + i}};
    }
}

static int compare_positions(const void *a, const void *b) {
    return hc_position_compare(a, b);
}

static void sort_run(RowSorter *sorter) {
    Size count = sorter->count;

    if (!sorter->is_fitted)
        fit_order(sorter);
    sorter->positions = MemoryContextAlloc(sorter->run_context, count * sizeof(hc_position));
    for (Size first = 0; first < count; first += HC_GROUP_SIZE) {
        CHECK_FOR_INTERRUPTS();
        place_records(sorter, first, (int)Min(count - first, HC_GROUP_SIZE));
    }
    sorter->returned = 0;
    sorter->radix = NULL;
    if (count <= FEW_ROWS) {
        qsort(sorter->positions, count, sizeof(hc_position), compare_positions);
        return;
    }
    sorter->radix = hc_sorter_begin(MemoryContextAlloc(sorter->run_context, hc_sorter_size(count)),
                                    sorter->positions->word, POSITION_WORDS, count);
    while (!hc_sorter_step(sorter->radix))
        CHECK_FOR_INTERRUPTS();
}

static const Record *next_in_memory(RowSorter *sorter) {
    if (sorter->returned == sorter->count)
        return NULL;
    Size next = sorter->returned++;

    if (sorter->radix == NULL)
        return sorter->records[sorter->positions[next].word[2]];
    if (next % COPIED_AT_A_TIME == 0) {
        Size count = Min(sorter->count - next, COPIED_AT_A_TIME);

        hc_sorter_copy(sorter->radix, next, count, sorter->copied->word);
        for (Size i = 0; i < count; i++) {
            const char *record = (const char *)sorter->records[sorter->copied[i].word[2]];

            __builtin_prefetch(record);
            __builtin_prefetch(record + PG_CACHE_LINE_SIZE / 2);
        }
    }
    return sorter->records[sorter->copied[next % COPIED_AT_A_TIME].word[2]];
}

static Record *add_record(RowSorter *sorter, Size size) {
    if (sorter->count == sorter->capacity) {
        sorter->capacity = Max(2 * sorter->capacity, SAMPLE_ROWS);
        Size bytes = sorter->capacity * sizeof(Record *);

        sorter->records = sorter->records == NULL ? MemoryContextAlloc(sorter->context, bytes)
                                                  : repalloc(sorter->records, bytes);
    }
    if ((Size)(sorter->chunk_end - sorter->free) < size) {
        Size chunk = Max(size, Min(Max(sorter->bytes / 4, FIRST_CHUNK), LARGEST_CHUNK));

        sorter->free = MemoryContextAllocHuge(sorter->run_context, chunk);
        sorter->chunk_end = sorter->free + chunk;
        sorter->bytes += chunk;
    }
    sorter->free += size;
    return sorter->records[sorter->count++] = (Record *)(sorter->free - size);
}

/* With what sorting it will take. */
static Size run_memory(const RowSorter *sorter) {
    return sorter->bytes + sorter->capacity * sizeof(Record *) +
           sorter->count * sizeof(hc_position) +
           (sorter->count >= FEW_ROWS ? hc_sorter_size(sorter->count) : 0);
}

/* ---- Runs on tapes ---- */

static void write_run(RowSorter *sorter, const Record *(*next)(RowSorter *)) {
    MemoryContext caller = MemoryContextSwitchTo(sorter->context);
    Run *run = palloc0(sizeof *run);
    const Record *record;

    if (sorter->tapes == NULL) {
        PrepareTempTablespaces();
        sorter->tapes = LogicalTapeSetCreate(false, NULL, -1);
    }
    run->tape = LogicalTapeCreate(sorter->tapes);
    while ((record = next(sorter)) != NULL) {
        CHECK_FOR_INTERRUPTS();
        LogicalTapeWrite(run->tape, (void *)record, record->size);
    }
    LogicalTapeRewindForRead(run->tape, BLCKSZ);
    sorter->runs = lappend(sorter->runs, run);
    MemoryContextSwitchTo(caller);
}

static void spill(RowSorter *sorter) {
    sort_run(sorter);
    write_run(sorter, next_in_memory);
    MemoryContextReset(sorter->run_context);
    sorter->count = sorter->bytes = 0;
    sorter->free = sorter->chunk_end = NULL;
}

/* Frees a run that has ended. */
static bool read_record(RowSorter *sorter, Run *run) {
    uint32 size;

    if (LogicalTapeRead(run->tape, &size, sizeof size) == 0) {
        LogicalTapeClose(run->tape);
        pfree(run->record);
        pfree(run);
        return false;
    }
    if (size > run->room || run->room > Max((Size)2 * size, BLCKSZ)) {
        if (run->record != NULL)
            pfree(run->record);
        run->record = MemoryContextAllocHuge(sorter->context, size);
        run->room = size;
    }
    run->record->size = size;
    if (LogicalTapeRead(run->tape, &run->record->hash, size - sizeof size) != size - sizeof size)
        ereport(ERROR, errcode(ERRCODE_IO_ERROR), errmsg("unexpected end of a temporary file"));
    return true;
}

/* A binary heap yields its greatest member. */
static int compare_runs(Datum a, Datum b, void *argument) {
    const uint64 *left = ((const Run *)DatumGetPointer(a))->record->key;
    const uint64 *right = ((const Run *)DatumGetPointer(b))->record->key;
    int word = left[0] == right[0];

    return (left[word] < right[word]) - (left[word] > right[word]);
}

static const Record *next_merged(RowSorter *sorter) {
    if (sorter->last != NULL) {
        if (read_record(sorter, sorter->last))
            binaryheap_replace_first(sorter->merged, PointerGetDatum(sorter->last));
        else
            binaryheap_remove_first(sorter->merged);
    }
    sorter->last = binaryheap_empty(sorter->merged)
                       ? NULL
                       : (Run *)DatumGetPointer(binaryheap_first(sorter->merged));
    return sorter->last != NULL ? sorter->last->record : NULL;
}

/* Merges the oldest runs into longer ones until all that are left can be read at once. */
static void begin_merge(RowSorter *sorter) {
    int width = (int)Max(sorter->limit / (TAPE_MEMORY + sorter->largest), 2);
    MemoryContext caller = MemoryContextSwitchTo(sorter->context);

    sorter->merged = binaryheap_allocate(Min(width, list_length(sorter->runs)), compare_runs, NULL);
    for (;;) {
        for (int i = 0; i < width && sorter->runs != NIL; i++) {
            if (read_record(sorter, linitial(sorter->runs)))
                binaryheap_add(sorter->merged, PointerGetDatum(linitial(sorter->runs)));
            sorter->runs = list_delete_first(sorter->runs);
        }
        if (sorter->runs == NIL)
            break;
        write_run(sorter, next_merged);
    }
    MemoryContextSwitchTo(caller);
}

/* ---- Putting and getting ---- */

void hilbert_sorter_put(RowSorter *sorter, const BoxedRow *row) {
    Size size = offsetof(Record, box) + box_bytes(sorter) + MAXALIGN(row->tuple->t_len);

    Assert(!sorter->is_finished && (sorter->has_hashes || row->hash == 0));
    if (sorter->count > 1 && run_memory(sorter) + size > sorter->limit)
        spill(sorter);
    Record *record = add_record(sorter, size);

    /* The padding goes to the file too. */
    memset((char *)record + size - MAXIMUM_ALIGNOF, 0, MAXIMUM_ALIGNOF);
    memset(record, 0, offsetof(Record, box));
    record->size = (uint32)size;
    record->hash = row->hash;
    record->kind = row->kind;
    memcpy(record->box, row->box, box_bytes(sorter));
    memcpy((char *)record->box + box_bytes(sorter), row->tuple, row->tuple->t_len);
    sorter->largest = Max(sorter->largest, size);
}

static void finish(RowSorter *sorter) {
    sorter->is_finished = true;
    if (sorter->tapes != NULL) {
        spill(sorter);
        pfree(sorter->records);
        begin_merge(sorter);
    } else if (sorter->count > 0) {
        sort_run(sorter);
    }
}

bool hilbert_sorter_next(RowSorter *sorter, BoxedRow *row) {
    if (!sorter->is_finished)
        finish(sorter);
    const Record *record = sorter->tapes != NULL ? next_merged(sorter) : next_in_memory(sorter);

    if (record == NULL)
        return false;
    *row = (BoxedRow){record->kind, record->hash, record->box,
                      (MinimalTuple)((char *)record->box + box_bytes(sorter))};
    return true;
}

Size hilbert_sorter_memory(const RowSorter *sorter) {
    return MemoryContextMemAllocated(sorter->context, true);
}

off_t hilbert_sorter_disk(const RowSorter *sorter) {
    return sorter->tapes != NULL ? (off_t)LogicalTapeSetBlocks(sorter->tapes) * BLCKSZ : 0;
}

void hilbert_sorter_end(RowSorter *sorter) {
    if (sorter->tapes != NULL)
        LogicalTapeSetClose(sorter->tapes);
    MemoryContextDelete(sorter->context);
}
