/* What a sample of an index's leaves says of its entries. */
#ifndef HILBERT_INDEX_SAMPLE_H
#define HILBERT_INDEX_SAMPLE_H

#include "pg/build/sample.h"
#include "pg/functions/leaf_reader.h"

typedef struct {
    double leaves;
    double entries;
    double dead_share; /* of the entries */
    Sample live;       /* entries that a build would keep, drawn at random, in random order */
} IndexSample;

IndexSample hilbert_sample_index(LeafReader *reader);

#endif
