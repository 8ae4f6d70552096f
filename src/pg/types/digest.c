#include "pg/types/digest.h"

#include "catalog/pg_type.h"
#include "common/cryptohash.h"
#include "common/sha2.h"
#include "utils/numeric.h"

#include "pg/types/scalar_axis.h"

/* Added to 62 bits, it makes a double from 2^-511 to 2^513. */
#define LEAST_EXPONENT (UINT64CONST(512) << 52)

bool hilbert_needs_digest(const HilbertColumn *column) {
    Oid type = column->type_oid;
    bool has_exact_places = type == BOOLOID || type == INT2OID || type == INT4OID ||
                            type == OIDOID || type == ANYENUMOID || type == DATEOID ||
                            type == TIMEOID;

    return column->type->linear && column->range == NULL && !has_exact_places;
}

HilbertColumn hilbert_digest_column(const HilbertColumn *column, int first) {
    HilbertColumn digest = *column;

    digest.first = first;
    digest.dims = DIGEST_AXES;
    digest.is_digest = true;
    digest.restorable = false;
    return digest;
}

static void hash_into(double *box, const void *bytes, Size size) {
    pg_cryptohash_ctx *hash = pg_cryptohash_create(PG_SHA256);
    uint64 words[PG_SHA256_DIGEST_LENGTH / sizeof(uint64)];

    if (pg_cryptohash_init(hash) < 0 || pg_cryptohash_update(hash, bytes, size) < 0 ||
        pg_cryptohash_final(hash, (uint8 *)words, sizeof words) < 0)
        elog(ERROR, "could not compute SHA-256: %s", pg_cryptohash_error(hash));
    pg_cryptohash_free(hash);
    for (int c = 0; c < 2 * DIGEST_AXES; c++) {
        uint64 bits = (words[c / 2] >> 2) + LEAST_EXPONENT;

        memcpy(&box[c], &bits, sizeof bits);
    }
}

/* A number or an interval is hashed in one spelling, so that 1.0 and 1.00 share a digest. */
void hilbert_read_digest(const HilbertColumn *column, Datum value, double *box) {
    MemoryContext caller = hilbert_enter_scratch();

    if (column->type_oid == NUMERICOID) {
        const char *digits = numeric_normalize(DatumGetNumeric(value));

        hash_into(box, digits, strlen(digits));
    } else if (column->type_oid == INTERVALOID) {
        hash_into(box, &(__int128){hilbert_microseconds(value)}, sizeof(__int128));
    } else if (column->by_value) {
        hash_into(box, &value, column->length);
    } else if (column->length > 0) {
        hash_into(box, DatumGetPointer(value), column->length);
    } else {
        const struct varlena *whole = PG_DETOAST_DATUM_PACKED(value);

        hash_into(box, VARDATA_ANY(whole), VARSIZE_ANY_EXHDR(whole));
    }
    hilbert_leave_scratch(caller);
}
