#include "pg/build/spool.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#define BUFFER_BYTES ((Size)128 * 1024)

Spool *hilbert_spool_begin(int words, File file) {
    Spool *spool = palloc(sizeof *spool);

    *spool = (Spool){.record_bytes = words * sizeof(uint64),
                     .file = file,
                     .file_size = file >= 0 ? FileSize(file) : 0,
                     .buffer = palloc(BUFFER_BYTES)};
    return spool;
}

static void flush(Spool *spool) {
    if (spool->buffered == 0)
        return;
    if (spool->file < 0)
        spool->file = hilbert_file_create_private();
    hilbert_file_write(spool->file, &spool->file_size, spool->buffer, spool->buffered);
    spool->buffered = 0;
}

void hilbert_spool_rest(Spool *spool) {
    flush(spool);
    pfree(spool->buffer);
    spool->buffer = NULL;
}

uint64 *hilbert_spool_add(Spool *spool, int count) {
    Size bytes = count * spool->record_bytes;

    Assert(bytes <= BUFFER_BYTES);
    if (spool->buffered + bytes > BUFFER_BYTES)
        flush(spool);
    spool->buffered += bytes;
    return spool->buffer + (spool->buffered - bytes) / sizeof(uint64);
}

uint64 hilbert_spool_count(const Spool *spool) {
    return (spool->file_size + spool->buffered) / spool->record_bytes;
}

int hilbert_spool_read(Spool *spool, uint64 first, int most, const uint64 **records) {
    Size capacity = BUFFER_BYTES / spool->record_bytes;
    Size slot = first % capacity;
    Size left = Min(hilbert_spool_count(spool) - first, capacity - slot);

    if (left == 0)
        return 0;
    if (spool->file >= 0 && slot == 0) {
        off_t offset = (off_t)(first * spool->record_bytes);

        CHECK_FOR_INTERRUPTS();
        flush(spool);
        if (spool->buffer == NULL)
            spool->buffer = MemoryContextAlloc(GetMemoryChunkContext(spool), BUFFER_BYTES);
        hilbert_file_read(spool->file, &offset, spool->buffer, left * spool->record_bytes);
    }
    *records = spool->buffer + slot * spool->record_bytes / sizeof(uint64);
    return (int)Min(left, (Size)most);
}

void hilbert_spool_end(Spool *spool) {
    if (spool->file >= 0)
        FileClose(spool->file);
    if (spool->buffer != NULL)
        pfree(spool->buffer);
    pfree(spool);
}
