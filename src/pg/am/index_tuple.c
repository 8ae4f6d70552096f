#include "pg/am/index_tuple.h"

void hilbert_tuples_begin(TupleMaker *maker, TupleDesc descriptor, const HilbertColumns *columns) {
    maker->columns = columns;
    maker->count = descriptor->natts;
    maker->null_bytes = hilbert_null_bytes(columns);
    for (int i = 0; i < descriptor->natts; i++) {
        Form_pg_attribute attribute = TupleDescAttr(descriptor, i);

        maker->attributes[i].length = attribute->attlen;
        maker->attributes[i].alignment = att_align_nominal(1, attribute->attalign);
    }
}

/* The usual lengths need no call. */
static inline void copy_value(char *to, const void *from, Size length) {
    if (length == 4)
        memcpy(to, from, 4);
    else if (length == 8)
        memcpy(to, from, 8);
    else if (length == 16)
        memcpy(to, from, 16);
    else
        memcpy(to, from, length);
}

IndexTuple hilbert_make_tuple(TupleMaker *maker, const double *box, hc_kind kind,
                              hc_payload payload) {
    const HilbertColumns *columns = maker->columns;
    IndexTuple tuple = (IndexTuple)maker->words;
    char *to = (char *)tuple + IndexInfoFindDataOffset(INDEX_NULL_MASK);
    PayloadReader reader = {0};
    uint32 present = 0;

    if (columns->in_payload != 0 &&
        (payload == NULL || !hilbert_payload_begin(&reader, payload, maker->null_bytes)))
        return NULL;
    for (int i = 0; i < maker->count; i++) {
        int attlen = maker->attributes[i].length;
        const void *bytes = NULL;
        Size length = 0;
        Restored room;

        if (columns->in_payload >> i & 1) {
            if (!hilbert_payload_next(&reader, attlen, &bytes, &length))
                return NULL;
        } else if (columns->key[i].restorable) {
            const HilbertColumn *column = &columns->key[i];
            hc_kind own = hilbert_kind_of(column, box, kind);

            if (own == HC_NULL)
                continue;
            if (!hilbert_restore_bytes(column, box + column->first, own, &room))
                return NULL;
            bytes = &room;
            length = attlen > 0 ? (Size)attlen : VARSIZE(&room);
        }
        if (length == 0)
            continue;
        /* Padding must be zero, and a value with a short header has none. */
        memset(to, 0, MAXIMUM_ALIGNOF);
        if (attlen > 0 || !VARATT_IS_1B(bytes))
            to += -(uintptr_t)to & (maker->attributes[i].alignment - 1U);
        copy_value(to, bytes, length);
        to += length;
        present |= 1U << i;
    }
    tuple->t_info = (to - (char *)tuple) | INDEX_VAR_MASK | INDEX_NULL_MASK;
    memcpy(tuple + 1, &present, sizeof present);
    return reader.at == reader.end ? tuple : NULL;
}
