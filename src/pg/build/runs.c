#include "pg/build/runs.h"

#include <sys/mman.h>

#include "miscadmin.h"
#include "utils/memutils.h"

#define KB ((Size)1024)
#define HUGE_PAGE_BYTES (2 * KB * KB)
#define CHUNK_BYTES (64 * KB) /* of one read or write, where memory allows */
#define LEAST_CHUNK_BYTES (16 * KB)
#define MOST_MERGE_BYTES (HC_MAX_CURSORS * LEAST_CHUNK_BYTES)
#define LEAST_SPOOL_BYTES (16 * KB * KB)
/* Bounds the longest step of a sort, which cannot be cancelled. */
#define MOST_RUN_RECORDS (32 * KB * KB)

/* A run in a file is the size of each partition as a uint64, and then the records. */
struct Runs {
    SortPlan plan;
    FileSet *files;
    int process;
    Size record_bytes, merge_bytes;
    uint64 *records, *chunk;
    Size count, capacity, chunk_records;
    void *sorter_memory;
    hc_sorter *sorter;
    Size starts[MAX_PARTITIONS + 1]; /* of the partitions in the sorted run */
    File file;
    off_t file_size;
    bool finished;
    bool postponed;
    List *overflow; /* meanwhile, spools of the records that memory has no room for */
};

/* The unread part of one partition of a run. */
typedef struct {
    File file; /* -1 for the run in memory */
    off_t offset;
    Size left;
} Source;

struct Merge {
    Runs *runs;
    MemoryContext context;
    List *files;   /* to close */
    List *waiting; /* sources that are not being read yet */
    int fan_in, active;
    Size buffer_records;
    Source *sources[HC_MAX_CURSORS];
    uint64 *buffers[HC_MAX_CURSORS];
    hc_cursor cursors[HC_MAX_CURSORS];
};

static char *run_file_name(int process) {
    return psprintf("runs%d", process);
}

SortPlan hilbert_sort_plan(int words, double most_records) {
    SortPlan plan = {.words = words,
                     .partitions = 1,
                     .memory = maintenance_work_mem * KB,
                     .most_records = most_records};
    hc_visit whole;

    hc_visit_root(NULL, &whole);
    plan.bounds[0] = whole.low;
    plan.bounds[1] = whole.high;
    return plan;
}

/* Sort memory is touched once, so with small pages its faults cost as much as the sort. */
static void *allocate_in_huge_pages(Size size) {
    char *memory = MemoryContextAllocHuge(CurrentMemoryContext, size);

#ifdef MADV_HUGEPAGE
    /* Past the first few megabytes only, so that a small build stays small. It is only advice. */
    if (size > 3 * HUGE_PAGE_BYTES) {
        char *first = (char *)TYPEALIGN(HUGE_PAGE_BYTES, memory + HUGE_PAGE_BYTES);

        (void)madvise(first, TYPEALIGN_DOWN(HUGE_PAGE_BYTES, memory + size - first), MADV_HUGEPAGE);
    }
#endif
    return memory;
}

Runs *hilbert_runs_begin(const SortPlan *plan, FileSet *files, int process) {
    Assert(plan->partitions >= 1 && plan->partitions <= MAX_PARTITIONS);
    Assert(files != NULL || process == 0);

    Runs *runs = palloc(sizeof *runs);

    *runs = (Runs){.plan = *plan,
                   .files = files,
                   .process = process,
                   .file = -1,
                   .record_bytes = plan->words * sizeof(uint64),
                   .merge_bytes = Min(plan->memory / 4, MOST_MERGE_BYTES)};
    Size each = runs->record_bytes + hc_sorter_size(1) - hc_sorter_size(0);
    Size allowed = Min((plan->memory - runs->merge_bytes) / each, MOST_RUN_RECORDS);
    runs->capacity = Max((Size)Min((double)allowed, plan->most_records), RUN_BATCH);
    runs->chunk_records = CHUNK_BYTES / runs->record_bytes;
    runs->records = allocate_in_huge_pages(runs->capacity * runs->record_bytes);
    runs->sorter_memory = allocate_in_huge_pages(hc_sorter_size(runs->capacity));
    runs->chunk = palloc(CHUNK_BYTES);
    return runs;
}

static void sort_run(Runs *runs) {
    runs->sorter =
        hc_sorter_begin(runs->sorter_memory, runs->records, runs->plan.words, runs->count);
    while (!hc_sorter_step(runs->sorter))
        CHECK_FOR_INTERRUPTS();
    for (int p = 1; p < runs->plan.partitions; p++)
        runs->starts[p] = hc_sorter_rank(runs->sorter, &runs->plan.bounds[p]);
    runs->starts[runs->plan.partitions] = runs->count;
}

/* Writes every partition of the sorted run but `kept`. */
static void write_run(Runs *runs, int kept) {
    uint64 sizes[MAX_PARTITIONS] = {0};

    if (runs->file < 0)
        runs->file = runs->files != NULL ? FileSetCreate(runs->files, run_file_name(runs->process))
                                         : hilbert_file_create_private();
    for (int p = 0; p < runs->plan.partitions; p++)
        sizes[p] = p == kept ? 0 : runs->starts[p + 1] - runs->starts[p];
    hilbert_file_write(runs->file, &runs->file_size, sizes, runs->plan.partitions * sizeof *sizes);
    for (int p = 0; p < runs->plan.partitions; p++) {
        for (Size done = 0; done < sizes[p]; done += runs->chunk_records) {
            Size count = Min(runs->chunk_records, sizes[p] - done);

            CHECK_FOR_INTERRUPTS();
            hc_sorter_copy(runs->sorter, runs->starts[p] + done, count, runs->chunk);
            hilbert_file_write(runs->file, &runs->file_size, runs->chunk,
                               count * runs->record_bytes);
        }
    }
}

int hilbert_runs_words(const Runs *runs) {
    return runs->plan.words;
}

/* Each spool is deleted as soon as it is sorted, so that the records are not all on disk twice. */
static uint64 *add_to_overflow(Runs *runs, int count) {
    Size most = Max(runs->capacity / 4, LEAST_SPOOL_BYTES / runs->record_bytes);

    if (runs->overflow == NIL || hilbert_spool_count(llast(runs->overflow)) >= most) {
        if (runs->overflow != NIL)
            hilbert_spool_rest(llast(runs->overflow));
        runs->overflow = lappend(runs->overflow, hilbert_spool_begin(runs->plan.words, -1));
    }
    return hilbert_spool_add(llast(runs->overflow), count);
}

uint64 *hilbert_runs_add(Runs *runs, int count) {
    Assert(count >= 0 && count <= RUN_BATCH);
    Assert(!runs->finished);
    if (runs->count + count > runs->capacity) {
        if (runs->postponed)
            return add_to_overflow(runs, count);
        sort_run(runs);
        write_run(runs, -1);
        runs->count = 0;
    }
    runs->count += count;
    return runs->records + (runs->count - count) * runs->plan.words;
}

void hilbert_runs_add_spool(Runs *runs, Spool *spool, const hc_order *order, hc_storage storage) {
    const uint64 *records;
    int count;

    for (uint64 done = 0; (count = hilbert_spool_read(spool, done, RUN_BATCH, &records)) > 0;
         done += count) {
        uint64 *added = hilbert_runs_add(runs, count);

        memcpy(added, records, count * runs->record_bytes);
        hc_records_rekey(order, storage, added, runs->plan.words, count);
    }
}

void hilbert_runs_postpone(Runs *runs) {
    Assert(runs->count == 0);
    runs->postponed = true;
}

void hilbert_runs_resume(Runs *runs, const hc_order *order, hc_storage storage,
                         const hc_position *bounds) {
    ListCell *cell;

    runs->postponed = false;
    memcpy(runs->plan.bounds, bounds, sizeof runs->plan.bounds);
    for (Size done = 0; done < runs->count; done += runs->chunk_records) {
        CHECK_FOR_INTERRUPTS();
        hc_records_rekey(order, storage, runs->records + done * runs->plan.words, runs->plan.words,
                         (int)Min(runs->chunk_records, runs->count - done));
    }
    foreach (cell, runs->overflow) {
        hilbert_runs_add_spool(runs, lfirst(cell), order, storage);
        hilbert_spool_end(lfirst(cell));
    }
}

void hilbert_runs_finish(Runs *runs) {
    Assert(!runs->finished && !runs->postponed);
    runs->finished = true;
    sort_run(runs);
    if (runs->files != NULL)
        write_run(runs, runs->process);
}

void hilbert_runs_end(Runs *runs) {
    if (runs->file >= 0)
        FileClose(runs->file);
    pfree(runs->records);
    pfree(runs->sorter_memory);
    pfree(runs->chunk);
    pfree(runs);
}

static void add_source(Merge *merge, File file, off_t offset, Size count) {
    if (count == 0)
        return;
    Source *source = palloc(sizeof *source);
    *source = (Source){file, offset, count};
    merge->waiting = lappend(merge->waiting, source);
}

static void find_sources(Merge *merge, File file, int partition) {
    const Runs *runs = merge->runs;
    uint64 sizes[MAX_PARTITIONS];

    for (off_t offset = 0, end = FileSize(file); offset < end;) {
        CHECK_FOR_INTERRUPTS();
        hilbert_file_read(file, &offset, sizes, runs->plan.partitions * sizeof *sizes);
        for (int p = 0; p < runs->plan.partitions; p++) {
            if (p == partition)
                add_source(merge, file, offset, sizes[p]);
            offset += (off_t)(sizes[p] * runs->record_bytes);
        }
    }
}

/* Starts to read the first `count` waiting sources. */
static void activate(Merge *merge, int count) {
    for (merge->active = 0; merge->active < count; merge->active++) {
        int i = merge->active;

        merge->sources[i] = list_nth(merge->waiting, i);
        merge->cursors[i] = (hc_cursor){NULL, NULL};
    }
    merge->waiting = list_delete_first_n(merge->waiting, count);
}

/* Refills an empty cursor, or drops it at the end of its source. */
static void refill(Merge *merge, int i) {
    const Runs *runs = merge->runs;
    Source *source = merge->sources[i];
    Size count = Min(source->left, merge->buffer_records);
    uint64 *buffer = merge->buffers[i];

    if (count == 0) {
        int last = --merge->active;

        merge->sources[i] = merge->sources[last];
        merge->cursors[i] = merge->cursors[last];
        merge->buffers[i] = merge->buffers[last];
        merge->buffers[last] = buffer;
        return;
    }
    if (source->file >= 0) {
        hilbert_file_read(source->file, &source->offset, buffer, count * runs->record_bytes);
    } else {
        hc_sorter_copy(runs->sorter, source->offset, count, buffer);
        source->offset += (off_t)count;
    }
    source->left -= count;
    merge->cursors[i] = (hc_cursor){buffer, buffer + count * runs->plan.words};
}

Size hilbert_merge_next(Merge *merge, const uint64 **records) {
    const Runs *runs = merge->runs;

    CHECK_FOR_INTERRUPTS();
    for (int i = merge->active - 1; i >= 0; i--) {
        if (merge->cursors[i].next == merge->cursors[i].end)
            refill(merge, i);
    }
    if (merge->active == 1) {
        *records = merge->cursors[0].next;
        merge->cursors[0].next = merge->cursors[0].end;
        return (merge->cursors[0].end - *records) / runs->plan.words;
    }
    *records = runs->chunk;
    return merge->active == 0 ? 0
                              : hc_merge(merge->cursors, merge->active, runs->plan.words,
                                         runs->chunk, runs->chunk_records);
}

/* Merges the oldest sources into longer ones, until all can be read at once. */
static void reduce_sources(Merge *merge) {
    File file = hilbert_file_create_private();
    off_t offset = 0;

    merge->files = lappend_int(merge->files, file);
    while (list_length(merge->waiting) > merge->fan_in) {
        off_t start = offset;
        const uint64 *records;
        Size count;

        activate(merge, Min(merge->fan_in, list_length(merge->waiting) - merge->fan_in + 1));
        while ((count = hilbert_merge_next(merge, &records)) > 0)
            hilbert_file_write(file, &offset, records, count * merge->runs->record_bytes);
        add_source(merge, file, start, (offset - start) / merge->runs->record_bytes);
    }
}

Merge *hilbert_merge_begin(Runs *runs, int partition, int processes) {
    Assert(runs->finished);
    Assert(partition >= 0 && partition < runs->plan.partitions);
    Assert(runs->process < processes);

    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "hilbert4d merge", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    Merge *merge = palloc0(sizeof *merge);

    merge->runs = runs;
    merge->context = context;
    for (int process = 0; process < processes; process++) {
        File file = runs->file;

        if (process != runs->process) {
            file = hilbert_file_open(runs->files, run_file_name(process));
            merge->files = lappend_int(merge->files, file);
        }
        if (file >= 0)
            find_sources(merge, file, partition);
    }
    if (partition == runs->process)
        add_source(merge, -1, (off_t)runs->starts[partition],
                   runs->starts[partition + 1] - runs->starts[partition]);

    merge->fan_in =
        Max(2, Min((int)(runs->merge_bytes / LEAST_CHUNK_BYTES), list_length(merge->waiting)));
    merge->buffer_records =
        Min(runs->merge_bytes / merge->fan_in, CHUNK_BYTES) / runs->record_bytes;
    for (int i = 0; i < merge->fan_in; i++)
        merge->buffers[i] = palloc(merge->buffer_records * runs->record_bytes);
    if (list_length(merge->waiting) > merge->fan_in)
        reduce_sources(merge);
    activate(merge, list_length(merge->waiting));
    MemoryContextSwitchTo(caller);
    return merge;
}

void hilbert_merge_end(Merge *merge) {
    ListCell *cell;

    foreach (cell, merge->files)
        FileClose(lfirst_int(cell));
    MemoryContextDelete(merge->context);
}
