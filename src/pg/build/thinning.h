/*
 * Which rows stand in for a table of two dimensions in a trial of the mappings. Those of a few
 * regions are all kept, and so are large boxes. Of the others, one stands for several.
 */
#ifndef HILBERT_THINNING_H
#define HILBERT_THINNING_H

#include "pg/build/sample.h"

#define THINNING_DEPTH 9
#define THINNING_CELLS (1 << THINNING_DEPTH)
#define THINNING_STRIPS 256

/* The cells are those of a k-d tree. Node 1 is its root, and node n has children 2n and 2n + 1. */
typedef struct {
    int halvings;     /* the most that an ordinary entry gets */
    int odd_halvings; /* of the other kinds */
    double unit[2];
    double large; /* a box whose width and height add up to this many units is always kept */
    int depth;
    uint8 axis[THINNING_CELLS];
    double cut[THINNING_CELLS];
    bool is_region[2 * THINNING_CELLS];
    double middle[THINNING_CELLS][4]; /* of each cell: a box that keeps clear of its edges */
    /* A quick test. Each strip of an axis has the bits of the regions that reach it. */
    double first_strip[2], strips_per_length[2];
    uint64 strips[2][THINNING_STRIPS];
} Thinning;

/* For about so many entries, from a sample whose entries are still labelled. */
void hilbert_plan_thinning(Thinning *thinning, const hc_config *config, const Sample *sample,
                           double entries);
/* Writes the labelled entries that are kept, weighed, and returns their number. */
int hilbert_thin(const Thinning *thinning, const hc_entry *entries, int count, hc_entry *kept);
/* Whether an entry is among those that would be kept whatever their boxes. */
bool hilbert_is_always_kept(const Thinning *thinning, const hc_entry *entry);
/* Whether all the rows around an ordinary entry's centre are kept. */
bool hilbert_is_inside_region(const Thinning *thinning, const hc_entry *entry);

#endif
