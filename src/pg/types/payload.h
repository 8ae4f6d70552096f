/*
 * The values that are kept with an entry for index-only scans.
 *
 * A payload is a bit for each payload column that is NULL, then the other values as a tuple would
 * hold them, but with no padding. An empty payload says that the values are too long for a leaf,
 * and must be read from the table.
 */
#ifndef HILBERT_PAYLOAD_H
#define HILBERT_PAYLOAD_H

#include "pg/types/columns.h"

#include "port/pg_bitutils.h"

typedef struct {
    uint8 bytes[2 + HC_MAX_PAYLOAD];
} Payload;

/* Where unpacked values point. */
typedef struct {
    uint64 words[HC_MAX_PAYLOAD / sizeof(uint64) + INDEX_MAX_KEYS + 1];
} Unpacked;

static inline int hilbert_null_bytes(const HilbertColumns *columns) {
    return (pg_popcount32(columns->in_payload) + 7) / 8;
}

/* Steps through a payload, which may be damaged. All is well if `at` comes to `end`. */
typedef struct {
    const uint8 *at, *end;
    uint32 nulls;
} PayloadReader;

/* Returns false if the payload is empty. */
static inline bool hilbert_payload_begin(PayloadReader *reader, hc_payload payload,
                                         int null_bytes) {
    *reader = (PayloadReader){payload + 2 + null_bytes, payload + 2 + hc_payload_length(payload)};
    if (reader->at > reader->end)
        return false;
    for (int i = 0; i < null_bytes; i++)
        reader->nulls |= (uint32)payload[2 + i] << 8 * i;
    return true;
}

/* Returns 0 unless a value that is stored inline starts here. */
Size hilbert_varlena_length(const uint8 *at, Size left);

/* Points to the bytes of the next payload column, which are none for NULL. Returns false if they
 * are not well formed. */
static inline bool hilbert_payload_next(PayloadReader *reader, int attlen, const void **bytes,
                                        Size *length) {
    Size left = reader->end - reader->at;
    bool isnull = reader->nulls & 1;

    reader->nulls >>= 1;
    *bytes = reader->at;
    *length = isnull ? 0 : attlen > 0 ? (Size)attlen : hilbert_varlena_length(reader->at, left);
    if (!isnull && (*length == 0 || *length > left))
        return false;
    reader->at += *length;
    return true;
}

/* These take the values of all of the index's columns. */

/* Raises an error for a row that a B-tree would refuse too. */
void hilbert_pack_payload(Relation index, const HilbertColumns *columns, const Datum *values,
                          const bool *isnull, Payload *payload);
/* Sets the payload columns. Returns false if the payload is empty, or is not well formed. */
bool hilbert_unpack_payload(Relation index, const HilbertColumns *columns, hc_payload payload,
                            Datum *values, bool *isnull, Unpacked *room);
/* A hash of the payload values, however they are compressed. */
uint64 hilbert_digest_payload(Relation index, const HilbertColumns *columns, const Datum *values,
                              const bool *isnull);

/* The most bytes that a payload of the index can take, if no more than `limit`, or else that. */
int hilbert_payload_room(Relation index, const HilbertColumns *columns, int limit);

#endif
