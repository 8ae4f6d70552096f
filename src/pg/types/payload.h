/*
 * The values that an entry carries for index-only scans.
 *
 * A payload is a bit for each carried column that is NULL, then the other values as a tuple would
 * hold them, but with no padding. An empty payload says that the values are too long for a leaf,
 * and must be read from the table.
 */
#ifndef HILBERT_PAYLOAD_H
#define HILBERT_PAYLOAD_H

#include "pg/types/columns.h"

typedef struct {
    uint8 bytes[2 + HC_MAX_PAYLOAD];
} Payload;

/* Where unpacked values point. */
typedef struct {
    uint64 words[HC_MAX_PAYLOAD / sizeof(uint64) + INDEX_MAX_KEYS + 1];
} Unpacked;

/* These take the values of all of the index's columns. */

/* Raises an error for a row that a B-tree would refuse too. */
void hilbert_pack_payload(Relation index, const HilbertColumns *columns, const Datum *values,
                          const bool *isnull, Payload *payload);
/* Sets the carried columns. Returns false if the payload is empty, or is not well formed. */
bool hilbert_unpack_payload(Relation index, const HilbertColumns *columns, hc_payload payload,
                            Datum *values, bool *isnull, Unpacked *room);
/* A hash of the carried values, however they are compressed. */
uint64 hilbert_digest_carried(Relation index, const HilbertColumns *columns, const Datum *values,
                              const bool *isnull);

/* The most bytes that a payload of the index can take, if no more than `limit`, or else that. */
int hilbert_payload_room(Relation index, const HilbertColumns *columns, int limit);

#endif
