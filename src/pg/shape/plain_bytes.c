#include "pg/shape/plain_bytes.h"

#include "access/detoast.h"

#include "pg/store/buffer_hints.h"

/* A small row is cold, and is read before the processor would see a pattern. */
#define FETCHED_AHEAD 1024
/* A smaller argument is prepared about as fast as it is copied and compared. */
#define WORTH_COMPARING 1024

void hilbert_plain_take(PlainBytes *plain, Datum value, MemoryContext context) {
    struct varlena *bytes = (struct varlena *)DatumGetPointer(value);

    hilbert_plain_free(plain);
    if (VARATT_IS_EXTERNAL(bytes) || VARATT_IS_COMPRESSED(bytes)) {
        MemoryContext caller = MemoryContextSwitchTo(context);

        bytes = plain->copy = detoast_attr(bytes);
        MemoryContextSwitchTo(caller);
    }
    plain->data = VARDATA_ANY(bytes);
    plain->size = VARSIZE_ANY_EXHDR(bytes);
    for (Size at = CACHE_LINE; at < Min(plain->size, FETCHED_AHEAD); at += CACHE_LINE)
        __builtin_prefetch(plain->data + at);
}

/* An argument is copied only when it is as long as the last, so most that differ cost nothing. */
bool hilbert_plain_retake(PlainBytes *plain, Datum value, MemoryContext context) {
    PlainBytes next = {0};

    hilbert_plain_take(&next, value, context);
    bool may_repeat = next.size == plain->size && next.size >= WORTH_COMPARING &&
                      next.size <= hilbert_work_mem() / 4;
    if (may_repeat && plain->copy != NULL && memcmp(next.data, plain->data, next.size) == 0) {
        hilbert_plain_free(&next);
        return true;
    }
    hilbert_plain_free(plain);
    *plain = next;
    if (may_repeat)
        hilbert_plain_keep(plain, context);
    return false;
}

void hilbert_plain_keep(PlainBytes *plain, MemoryContext context) {
    if (plain->copy == NULL) {
        plain->copy = MemoryContextAlloc(context, plain->size);
        plain->data = memcpy(plain->copy, plain->data, plain->size);
    }
}

void hilbert_plain_free(PlainBytes *plain) {
    if (plain->copy != NULL)
        pfree(plain->copy);
    plain->copy = NULL;
}
