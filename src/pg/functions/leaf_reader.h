/* Reads chosen leaves for an estimate. Beside writers it may miss an entry, or see one twice. */
#ifndef HILBERT_LEAF_READER_H
#define HILBERT_LEAF_READER_H

#include "pg/functions/access.h"
#include "pg/store/dead.h"

#include "common/pg_prng.h"

typedef struct {
    hc_visit visit;
    uint32 kinds;
    double box[HC_MAX_COORDINATES];
} LeafLink;

typedef void (*LinkVisitor)(const LeafLink *link, void *state);

/* In key order, with no page locked. It reads no leaf but a lone one. */
void hilbert_for_each_leaf(HilbertTree *tree, LinkVisitor visit, void *state);

/* Of the entries that were probed, or of the pairs of them that share a leaf. */
typedef struct {
    double all, live;
} LiveCount;

typedef struct {
    HilbertTree *tree;
    DeadProbe probe;
    LiveCount probed, pairs;
    pg_prng_state random;
    /* The leaf that was read last. */
    int count;
    hc_entry entries[HC_MAX_ENTRIES]; /* labelled, with no payloads */
    double payload_bytes;             /* of all of them */
    double boxes[HC_MAX_ENTRIES * HC_MAX_COORDINATES];
} LeafReader;

LeafReader *hilbert_leaf_reader_begin(Inspection *inspection);
void hilbert_leaf_reader_end(LeafReader *reader);
/* Finds no entries if the leaf has changed its range. */
void hilbert_read_leaf(LeafReader *reader, const LeafLink *link);
bool hilbert_is_dead_entry(LeafReader *reader, const hc_entry *entry);
/* Asks the table about at most `probes` of the leaf's entries, and drops those that are dead. Of
 * the others it drops the likely share, at random. */
void hilbert_drop_dead_entries(LeafReader *reader, int probes);

static inline int hilbert_random_below(LeafReader *reader, double limit) {
    return (int)(pg_prng_double(&reader->random) * limit);
}

#endif
