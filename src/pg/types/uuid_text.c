/*
 * uuid and text, which name things and are searched for equal ones.
 *
 * Their places lie where doubles are one apart. Text is placed by its hash. A uuid takes an axis
 * for each half, since many share a beginning or an end, and is kept whole: 51 bits of a half are
 * its place, and the high side is the other 13 above that.
 */
#include "pg/types/comparison.h"

#include "catalog/pg_type.h"
#include "port/pg_bswap.h"
#include "utils/fmgrprotos.h"
#include "utils/uuid.h"

#include "pg/types/axis.h"

#define FIRST_PLACE 0x1p52
#define PLACE_BITS 51
#define REST_BITS (64 - PLACE_BITS)

static uint64 low_bits(uint64 word, int count) {
    return word & ((UINT64CONST(1) << count) - 1);
}

static hc_kind read_uuid(const HilbertColumn *column, Datum value, double *box) {
    uint64 halves[2];

    memcpy(halves, DatumGetUUIDP(value), sizeof halves);
    uint64 first = pg_ntoh64(halves[0]);
    uint64 second = pg_ntoh64(halves[1]);

    box[0] = FIRST_PLACE + (double)(first >> REST_BITS);
    box[1] = box[0] + (double)low_bits(first, REST_BITS);
    box[2] = FIRST_PLACE + (double)low_bits(second, PLACE_BITS);
    box[3] = box[2] + (double)(second >> PLACE_BITS);
    return HC_ORDINARY;
}

static bool restore_uuid(const HilbertColumn *column, const double *box, hc_kind kind,
                         Restored *value) {
    for (int c = 0; c < 4; c++) {
        if (!(box[c] >= FIRST_PLACE && box[c] < 2 * FIRST_PLACE && box[c & 2] <= box[c]))
            return false;
    }
    uint64 halves[] = {
        pg_hton64((uint64)(box[0] - FIRST_PLACE) << REST_BITS | (uint64)(box[1] - box[0])),
        pg_hton64((uint64)(box[2] - FIRST_PLACE) | (uint64)(box[3] - box[2]) << PLACE_BITS)};

    memcpy(value, halves, sizeof halves);
    return true;
}

static bool narrow_uuid(const HilbertColumn *column, ScanKey key, hc_query *query) {
    double box[4];

    read_uuid(column, key->sk_argument, box);
    if (key->sk_strategy != BTEqualStrategyNumber)
        return narrow_by_place(column, key, (Place){box[0], false}, 0, query);
    axis_equals(query, 0, box[0], box[1]);
    axis_equals(query, 2, box[2], box[3]);
    return true;
}

/* The hash is the one that hash partitions are stored by, and follows the collation's equality. */
static hc_kind read_text(const HilbertColumn *column, Datum value, double *box) {
    MemoryContext caller = hilbert_enter_scratch();
    uint64 hash = DatumGetUInt64(
        DirectFunctionCall2Coll(hashtextextended, column->collation, value, UInt64GetDatum(0)));

    hilbert_leave_scratch(caller);
    box[0] = box[1] = FIRST_PLACE + (double)low_bits(hash, PLACE_BITS);
    return HC_ORDINARY;
}

static bool narrow_text(const HilbertColumn *column, ScanKey key, hc_query *query) {
    double box[2];

    if (key->sk_strategy == BTEqualStrategyNumber) {
        read_text(column, key->sk_argument, box);
        axis_equals(query, 0, box[0], box[1]);
    } else if (key->sk_strategy != NOT_EQUAL) {
        hilbert_unknown_strategy(column, key);
    }
    return false;
}

static bool bind_label(HilbertColumn *column, Oid value_type) {
    column->identifies = true;
    return column->type_oid == (column->type->restore != NULL ? UUIDOID : TEXTOID);
}

static const HilbertStrategy strategies[] = {COMPARISON_STRATEGIES, {0}};
static const HilbertStrategy text_strategies[] = {
    {BTEqualStrategyNumber, "="}, {NOT_EQUAL, "<>"}, {0}};

static const HilbertType uuid_type = {.name = "uuid",
                                      .dims = 2,
                                      .linear = true,
                                      .strategies = strategies,
                                      .bind = bind_label,
                                      .read = read_uuid,
                                      .narrow = narrow_uuid,
                                      .restore = restore_uuid};

static const HilbertType text_type = {.name = "text",
                                      .dims = 1,
                                      .linear = true,
                                      .strategies = text_strategies,
                                      .bind = bind_label,
                                      .read = read_text,
                                      .narrow = narrow_text};

HILBERT_TYPE_FUNCTION(hilbert4d_uuid_type, uuid_type)
HILBERT_TYPE_FUNCTION(hilbert4d_text_type, text_type)
