/*
 * Sorting entries that have payloads.
 *
 * The sort takes records of one size, so each has room for a typical payload. A longer one is cut
 * into pieces, each in a record of its own with the same position. The sort brings them together.
 */
#ifndef HILBERT_PAYLOAD_RECORDS_H
#define HILBERT_PAYLOAD_RECORDS_H

#include "pg/build/runs.h"
#include "pg/store/tree.h"
#include "pg/types/payload.h"

/* The words that a record gains, for payloads of this mean length. */
int hilbert_payload_words(double payload_bytes);
void hilbert_store_payload_records(const HilbertTree *tree, const hc_entry *labelled, int count,
                                   Runs *runs);

/* An entry whose pieces are being put together. */
typedef struct {
    int plain_words, words; /* of a record, without its piece and with it */
    int pieces;             /* so far */
    int wanted;             /* 0 until the first has come */
    Payload payload;
} PayloadAssembly;

/* Returns true if the record completes the payload. The next then starts another. */
bool hilbert_gather_piece(PayloadAssembly *assembly, const uint64 *record);

#endif
