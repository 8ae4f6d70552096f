/* Estimating the matches of a query from a few pages of each level. */
#ifndef HILBERT_SAMPLE_H
#define HILBERT_SAMPLE_H

#include "pg/store/tree.h"

#define SAMPLED_LEAVES 12
#define TABLE_PARTS 64

/* Where matches lie in the table, which is cut into equal parts. */
typedef struct {
    BlockNumber blocks; /* of the table; at least 1 */
    double matches[TABLE_PARTS];
} MatchSpread;

/* The count is exact if few pages can hold a match. The same tree gives the same answer. The
 * matches are also added to `spread`, unless it is NULL. */
double hilbert_sample_matches(Relation index, const hc_query *query, MatchSpread *spread);

typedef struct {
    int count;
    double boxes[SAMPLED_LEAVES][HC_MAX_COORDINATES];
    double weights[SAMPLED_LEAVES]; /* how many each stands for */
} SampledBoxes;

/* Of leaves that are taken evenly along the curve: their covers, or an ordinary entry of each. */
void hilbert_sample_covers(Relation index, SampledBoxes *covers);
void hilbert_sample_entries(Relation index, SampledBoxes *entries);

#endif
