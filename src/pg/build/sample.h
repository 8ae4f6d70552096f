/* A sample of the table, from which a build fits its axes and takes its partitions. */
#ifndef HILBERT_SAMPLE_H
#define HILBERT_SAMPLE_H

#include "pg/store/tree.h"

#include "nodes/execnodes.h"

typedef struct {
    hc_entry *entries; /* labelled, with no payloads */
    int count;
    int rows;             /* that were read: a partial index leaves some out */
    double payload_bytes; /* on average */
} Sample;

/* Reads a few rows from all over the table. */
Sample hilbert_sample(Relation heap, const HilbertTree *tree, IndexInfo *info);

#endif
