/* The plain bytes of a varlena, in a copy only if it is toasted. */
#ifndef HILBERT_PLAIN_BYTES_H
#define HILBERT_PLAIN_BYTES_H

#include "pg/compat.h"

#include "miscadmin.h"
#include "utils/memutils.h"

/* In bytes. */
static inline Size hilbert_work_mem(void) {
    return Min((Size)work_mem * 1024, MaxAllocSize);
}

typedef struct {
    struct varlena *copy;
    const char *data;
    Size size;
} PlainBytes;

/* Frees the last copy. A new one is made in `context`. */
void hilbert_plain_take(PlainBytes *plain, Datum value, MemoryContext context);
/*
 * The same for a key's argument, which may come again at each rescan. Returns true if it has: the
 * bytes are then where they were, and what was prepared from them still holds.
 */
bool hilbert_plain_retake(PlainBytes *plain, Datum value, MemoryContext context);
/* Makes a copy, if there is none. */
void hilbert_plain_keep(PlainBytes *plain, MemoryContext context);
void hilbert_plain_free(PlainBytes *plain);

#endif
