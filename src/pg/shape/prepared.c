#include "pg/shape/prepared.h"

#include "access/detoast.h"
#include "miscadmin.h"
#include "utils/memutils.h"

/* A map pays only for a shape that is asked often. */
#define ASKED_BEFORE_MAPPING 24
#define FIRST_MAP_SIZE 1024
/* One box may take a pass over the whole shape, so fewer go at a time with more vertices. */
#define BOXES_AT_A_TIME 32
#define MANY_VERTICES (1 << 20)
/* A small row is cold, and is read before the processor would see a pattern. */
#define FETCHED_AHEAD 1024
#define CACHE_LINE 64
/* A smaller argument is prepared about as fast as it is copied and compared. */
#define WORTH_COMPARING 1024

Size hilbert_work_mem(void) {
    return Min((Size)work_mem * 1024, MaxAllocSize);
}

bool hilbert_prepare(Prepared *prepared, Size budget) {
    Size size = hc_shape_size(&prepared->outline, budget);
    hc_shape_status status;

    if (size == 0)
        return false;
    if (size > prepared->shape_size) {
        hilbert_free_shape(prepared);
        prepared->shape = MemoryContextAlloc(prepared->context, size);
        prepared->shape_size = size;
    }
    hc_shape_begin(prepared->shape, &prepared->outline, budget);
    while ((status = hc_shape_prepare(prepared->shape)) == HC_SHAPE_UNFINISHED)
        CHECK_FOR_INTERRUPTS();
    return status == HC_SHAPE_READY;
}

bool hilbert_prepare_anew(Prepared *prepared, Size budget) {
    prepared->is_mapped = false;
    prepared->asked = 0;
    prepared->map_limit = Min(budget / 8, HC_MAP_MAX_SIZE);
    return hilbert_prepare(prepared, budget - prepared->map_limit);
}

void hilbert_provide_map(Prepared *prepared, Size size) {
    if (size > prepared->map_size) {
        prepared->map = prepared->map == NULL ? MemoryContextAlloc(prepared->context, size)
                                              : repalloc(prepared->map, size);
        prepared->map_size = size;
    }
    if (prepared->is_mapped)
        hc_map_grow(prepared->map, prepared->map_size);
    else
        hc_map_begin(prepared->map, prepared->map_size, prepared->shape, prepared->reach);
    prepared->is_mapped = true;
}

static inline void tend_map(Prepared *prepared, int boxes) {
    if (!prepared->is_mapped) {
        if ((prepared->asked += boxes) > ASKED_BEFORE_MAPPING)
            hilbert_provide_map(prepared, FIRST_MAP_SIZE);
    } else if (prepared->map_size < prepared->map_limit && hc_map_is_full(prepared->map)) {
        hilbert_provide_map(prepared, Min(2 * prepared->map_size, prepared->map_limit));
    }
}

void hilbert_classify(Prepared *prepared, double reach, const double *boxes, int count,
                      uint8 *zones) {
    if (reach != prepared->reach) {
        prepared->reach = reach;
        prepared->is_mapped = false;
        prepared->asked = 0;
    }
    int most = prepared->outline.vertices < MANY_VERTICES ? BOXES_AT_A_TIME : 1;
    for (int done = 0; done < count; done += most) {
        int some = Min(count - done, most);

        CHECK_FOR_INTERRUPTS();
        tend_map(prepared, some);
        hc_shape_classify(prepared->shape, prepared->is_mapped ? prepared->map : NULL, reach,
                          boxes + 4 * done, some, zones + done);
    }
}

void hilbert_free_shape(Prepared *prepared) {
    if (prepared->shape != NULL)
        pfree(prepared->shape);
    prepared->shape = NULL;
    prepared->shape_size = 0;
}

void hilbert_free_map(Prepared *prepared) {
    if (prepared->map != NULL)
        pfree(prepared->map);
    prepared->map = NULL;
    prepared->map_size = 0;
    prepared->is_mapped = false;
}

void hilbert_plain_take(Plain *plain, Datum value, MemoryContext context) {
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
bool hilbert_plain_retake(Plain *plain, Datum value, MemoryContext context) {
    Plain next = {0};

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

void hilbert_plain_keep(Plain *plain, MemoryContext context) {
    if (plain->copy == NULL) {
        plain->copy = MemoryContextAlloc(context, plain->size);
        plain->data = memcpy(plain->copy, plain->data, plain->size);
    }
}

void hilbert_plain_free(Plain *plain) {
    if (plain->copy != NULL)
        pfree(plain->copy);
    plain->copy = NULL;
}
