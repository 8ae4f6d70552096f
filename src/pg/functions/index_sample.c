#include "pg/functions/index_sample.h"

#define SAMPLE_LEAVES 2048
#define SAMPLE_ENTRIES 4096

typedef struct {
    LeafReader *reader;
    double chance; /* that a leaf is read */
    double payload_bytes;
    int entries; /* in those that were */
    hc_entry *reservoir;
} Sampler;

static void count_leaf(const LeafLink *link, void *leaves) {
    ++*(double *)leaves;
}

static void sample_leaf(const LeafLink *link, void *state) {
    Sampler *sampler = state;
    LeafReader *reader = sampler->reader;

    if (pg_prng_double(&reader->random) >= sampler->chance)
        return;
    hilbert_read_leaf(reader, link);
    sampler->payload_bytes += reader->payload_bytes;
    for (int i = 0; i < reader->count; i++, sampler->entries++) {
        int slot = hilbert_random_below(reader, sampler->entries + 1);

        if (slot < sampler->entries && sampler->entries < SAMPLE_ENTRIES)
            sampler->reservoir[sampler->entries] = sampler->reservoir[slot];
        if (slot < SAMPLE_ENTRIES)
            sampler->reservoir[slot] = reader->entries[i];
    }
}

IndexSample hilbert_sample_index(LeafReader *reader) {
    IndexSample sample = {.live.entries = palloc(SAMPLE_ENTRIES * sizeof(hc_entry))};
    Sample *live = &sample.live;

    hilbert_for_each_leaf(reader->tree, count_leaf, &sample.leaves);

    Sampler sampler = {reader, Min(SAMPLE_LEAVES / Max(sample.leaves, 1), 1),
                       .reservoir = live->entries};
    hilbert_for_each_leaf(reader->tree, sample_leaf, &sampler);
    live->rows = Min(sampler.entries, SAMPLE_ENTRIES);
    for (int i = 0; i < live->rows; i++) {
        if (!hilbert_is_dead_entry(reader, &live->entries[i]))
            live->entries[live->count++] = live->entries[i];
    }
    live->payload_bytes = sampler.payload_bytes / Max(sampler.entries, 1);
    sample.entries = sampler.entries / sampler.chance;
    sample.dead_share = (double)(live->rows - live->count) / Max(live->rows, 1);
    return sample;
}
