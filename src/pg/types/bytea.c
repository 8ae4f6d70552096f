/*
 * bytea. Its first axis holds the value's first bits, which narrow a search by order. Many values
 * may share those, so its second axis holds a hash of the whole, which narrows a search for one.
 *
 * The places lie where doubles are one apart. None is exact, so every match is rechecked.
 */
#include "pg/types/comparison.h"

#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "port/pg_bswap.h"

#include "pg/types/axis.h"

#define FIRST_PLACE 0x1p52
#define PLACE_BITS 51

static double place_of_word(uint64 word) {
    return FIRST_PLACE + (double)(word >> (64 - PLACE_BITS));
}

/* A short value is padded with zeros, so it lies at or before every value that it begins. */
static double place_of_prefix(Datum value) {
    uint64 first = 0;

    hilbert_read_prefix(value, &first, sizeof first);
    return place_of_word(pg_ntoh64(first));
}

/* The hash is the one that hash partitions are stored by, so no server version changes it. */
static hc_kind read_bytea(const HilbertColumn *column, Datum value, double *box) {
    MemoryContext caller = hilbert_enter_scratch();
    const bytea *whole = DatumGetByteaPP(value);

    box[0] = box[1] = place_of_prefix(PointerGetDatum(whole));
    box[2] = box[3] = place_of_word(hash_bytes_extended((const unsigned char *)VARDATA_ANY(whole),
                                                        (int)VARSIZE_ANY_EXHDR(whole), 0));
    hilbert_leave_scratch(caller);
    return HC_ORDINARY;
}

static bool narrow_bytea(const HilbertColumn *column, ScanKey key, hc_query *query) {
    double box[4];

    if (key->sk_strategy != BTEqualStrategyNumber)
        return narrow_by_place(column, key, (Place){place_of_prefix(key->sk_argument), false}, 0,
                               query);
    read_bytea(column, key->sk_argument, box);
    axis_equals(query, 0, box[0], box[1]);
    axis_equals(query, 2, box[2], box[3]);
    return false;
}

static bool bind_bytea(HilbertColumn *column, Oid value_type) {
    column->identifies = true;
    return column->type_oid == BYTEAOID;
}

static const HilbertStrategy strategies[] = {COMPARISON_STRATEGIES, {0}};

static const HilbertType bytea_type = {.name = "bytea",
                                       .dims = 2,
                                       .linear = true,
                                       .strategies = strategies,
                                       .bind = bind_bytea,
                                       .read = read_bytea,
                                       .narrow = narrow_bytea};

HILBERT_TYPE_FUNCTION(hilbert4d_bytea_type, bytea_type)
