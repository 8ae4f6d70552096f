#include "pg/build/writer.h"

#include "access/xlog.h"
#include "access/xloginsert.h"
#include "access/xlogrecord.h"
#include "commands/progress.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/lmgr.h"
#include "storage/smgr.h"

#include "pg/build/payload_records.h"

/* As many pages as one WAL record holds. */
#define BATCH_PAGES XLR_MAX_BLOCK_ID

struct Level {
    hc_packer *packer;
    int level;
    int count, capacity; /* pages that wait to be written */
    char *pages;
};

char *hilbert_allocate_pages(int count) {
    return (char *)TYPEALIGN(PG_IO_ALIGN_SIZE, palloc((Size)count * BLCKSZ + PG_IO_ALIGN_SIZE));
}

static bool is_logged(Relation index, ForkNumber fork) {
    return fork == INIT_FORKNUM || RelationNeedsWAL(index);
}

void hilbert_write_pages(Relation index, ForkNumber fork, BlockNumber first, char *pages,
                         int count) {
    Assert(count >= 1 && count <= BATCH_PAGES);
    Assert((uintptr_t)pages % PG_IO_ALIGN_SIZE == 0);

    BlockNumber blocks[BATCH_PAGES];
    Page images[BATCH_PAGES];

    for (int i = 0; i < count; i++) {
        blocks[i] = first + i;
        images[i] = pages + (Size)i * BLCKSZ;
    }
    if (is_logged(index, fork))
        log_newpages(RELATION_LOCATOR(index), fork, count, blocks, images, true);
    for (int i = 0; i < count; i++)
        PageSetChecksumInplace(images[i], blocks[i]);

    /* Batches may land out of order. Starting a segment pads the one before, hence the lock. */
    LockRelationForExtension(index, ExclusiveLock);
    for (int i = 0; i < count; i++) {
        bool last_in_file = i == count - 1 || (blocks[i] + 1) % RELSEG_SIZE == 0;

        /* One request for each file is enough to have the next checkpoint sync it. */
        smgrextend(RelationGetSmgr(index), fork, blocks[i], images[i], !last_in_file);
    }
    UnlockRelationForExtension(index, ExclusiveLock);
}

/* A checkpoint that began meanwhile may have passed both a page's record and its file. */
void hilbert_sync_pages(Relation index, ForkNumber fork, XLogRecPtr redo) {
    if (is_logged(index, fork) && GetRedoRecPtr() != redo)
        smgrimmedsync(RelationGetSmgr(index), fork);
}

static Level *begin_level(const Writer *writer, int number, const hc_position *low,
                          const hc_position *high) {
    const hc_config *config = &writer->tree->config;
    Level *level = palloc0(sizeof *level);
    hc_packing packing = writer->packing;

    packing.level = level->level = number;
    packing.low = *low;
    packing.high = *high;
    level->packer = hc_packer_begin(palloc(hc_packer_size(config, number)), config, &packing);
    level->capacity = number == 0 ? BATCH_PAGES : 1;
    level->pages = hilbert_allocate_pages(level->capacity);
    return level;
}

static void drain(Writer *writer, Level *level);

static void add_link(Writer *writer, int number, const hc_link *link) {
    if (writer->levels[number] == NULL) {
        hc_visit whole;

        hc_visit_root(NULL, &whole);
        writer->levels[number] = begin_level(writer, number, &whole.low, &whole.high);
    }
    hc_packer_add_link(writer->levels[number]->packer, link);
    drain(writer, writer->levels[number]);
}

static void flush(Writer *writer, Level *level) {
    hc_link links[BATCH_PAGES];
    int count = level->count;

    if (count == 0)
        return;
    level->count = 0;
    for (int i = 0; i < count; i++)
        writer->has_root =
            hc_page_link(&writer->tree->config, level->pages + (Size)i * BLCKSZ, &links[i]);

    BlockNumber first =
        writer->has_root ? HC_ROOT_BLOCK : pg_atomic_fetch_add_u32(writer->next_block, count);
    hilbert_write_pages(writer->tree->index, MAIN_FORKNUM, first, level->pages, count);
    for (int i = 0; i < count; i++)
        links[i].block = first + i;
    if (writer->link_file >= 0)
        hilbert_file_write(writer->link_file, &writer->link_offset, links, count * sizeof *links);
    for (int i = 0; i < count && writer->link_file < 0 && !writer->has_root; i++)
        add_link(writer, level->level + 1, &links[i]);
}

static void drain(Writer *writer, Level *level) {
    while (hc_packer_take_page(level->packer, level->pages + (Size)level->count * BLCKSZ)) {
        CHECK_FOR_INTERRUPTS();
        if (++level->count == level->capacity)
            flush(writer, level);
    }
}

static void finish_level(Writer *writer, Level *level) {
    hc_packer_close(level->packer);
    drain(writer, level);
    flush(writer, level);
    pfree(level->packer);
}

static void add_records(Writer *writer, Level *level, const uint64 *records, int words,
                        Size count) {
    for (Size taken = 0; taken < count; drain(writer, level))
        taken += hc_packer_add_records(level->packer, records + taken * words, count - taken);
    writer->entries += (int64)count;
}

static void add_payload_records(Writer *writer, Level *level, PayloadAssembly *assembly,
                                const uint64 *records, Size count) {
    for (; count > 0; count--, records += assembly->words) {
        if (!hilbert_gather_piece(assembly, records))
            continue;
        while (!hc_packer_add_with_payload(level->packer, records, assembly->payload.bytes))
            drain(writer, level);
        writer->entries++;
    }
}

void hilbert_write_leaves(Writer *writer, Merge *records, int words, const hc_position *low,
                          const hc_position *high) {
    PayloadAssembly assembly = {
        hc_record_words(writer->tree->config.order.dims, writer->packing.storage), words};
    Level *level = begin_level(writer, 0, low, high);
    const uint64 *next;
    Size count;

    while ((count = hilbert_merge_next(records, &next)) > 0) {
        if (words > assembly.plain_words)
            add_payload_records(writer, level, &assembly, next, count);
        else
            add_records(writer, level, next, words, count);
        pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, writer->entries);
    }
    finish_level(writer, level);
}

void hilbert_adopt_leaves(Writer *writer, File link_file) {
    Assert(writer->link_file < 0);

    hc_link links[BATCH_PAGES];

    for (off_t offset = 0, end = FileSize(link_file); offset < end;) {
        Size size = Min(sizeof links, (Size)(end - offset));

        hilbert_file_read(link_file, &offset, links, size);
        for (Size i = 0; i < size / sizeof *links; i++)
            add_link(writer, 1, &links[i]);
    }
}

void hilbert_write_inner_pages(Writer *writer) {
    Assert(writer->link_file < 0);
    for (int number = 1; !writer->has_root; number++)
        finish_level(writer, writer->levels[number]);
}
