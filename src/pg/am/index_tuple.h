/* The index tuple that an index-only scan returns, made from an entry's box and payload. */
#ifndef HILBERT_INDEX_TUPLE_H
#define HILBERT_INDEX_TUPLE_H

#include "pg/types/payload.h"

#include "access/itup.h"

/* index_form_tuple, with the calls that feed it, would take longer than the rest of the scan. */
typedef struct {
    const HilbertColumns *columns;
    int count, null_bytes;
    struct {
        int16 length;
        uint8 alignment;
    } attributes[INDEX_MAX_KEYS];
    uint64 words[(sizeof(Restored) * HC_MAX_DIMS + sizeof(Unpacked)) / sizeof(uint64) + 4];
} TupleMaker;

void hilbert_tuples_begin(TupleMaker *maker, TupleDesc descriptor, const HilbertColumns *columns);
/*
 * A key column that is neither restorable nor carried is left NULL. Returns NULL if the entry does
 * not tell all the others. The tuple lasts until the next call.
 */
IndexTuple hilbert_make_tuple(TupleMaker *maker, const double *box, hc_kind kind,
                              hc_payload payload);

#endif
