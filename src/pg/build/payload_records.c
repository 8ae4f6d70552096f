#include "pg/build/payload_records.h"

#define MOST_PLAIN_WORDS (3 + HC_MAX_COORDINATES)

/* A piece starts with its number, and the first goes on with the payload's length. */
int hilbert_payload_words(double payload_bytes) {
    return (int)ceil((1 + 2 + payload_bytes) / sizeof(uint64));
}

static Size piece_bytes(int plain_words, int words) {
    return (words - plain_words) * sizeof(uint64) - 1;
}

void hilbert_store_payload_records(const HilbertTree *tree, const hc_entry *labelled, int count,
                                   Runs *runs) {
    Assert(count <= RUN_BATCH);

    int plain_words = hc_record_words(tree->columns.dims, tree->columns.storage);
    Size room = piece_bytes(plain_words, hilbert_runs_words(runs));
    uint64 plain[RUN_BATCH * MOST_PLAIN_WORDS];

    hc_records_store(&tree->config.order, tree->columns.storage, labelled, count, plain);
    for (int i = 0; i < count; i++) {
        Size length = 2 + hc_payload_length(labelled[i].payload);

        for (Size done = 0, number = 0; done < length; done += room, number++) {
            uint64 *record = hilbert_runs_add(runs, 1);
            uint8 *piece = (uint8 *)(record + plain_words);
            Size size = Min(room, length - done);

            memcpy(record, plain + (Size)i * plain_words, plain_words * sizeof *record);
            piece[0] = (uint8)number;
            memcpy(piece + 1, labelled[i].payload + done, size);
            memset(piece + 1 + size, 0, room - size);
        }
    }
}

bool hilbert_gather_piece(PayloadAssembly *assembly, const uint64 *record) {
    const uint8 *piece = (const uint8 *)(record + assembly->plain_words);
    Size room = piece_bytes(assembly->plain_words, assembly->words);
    Size start = piece[0] * room;

    memcpy(assembly->payload.bytes + start, piece + 1, Min(room, sizeof(Payload) - start));
    if (piece[0] == 0)
        assembly->wanted = (int)((2 + hc_payload_length(piece + 1) + room - 1) / room);
    if (++assembly->pieces != assembly->wanted)
        return false;
    assembly->pieces = assembly->wanted = 0;
    return true;
}
