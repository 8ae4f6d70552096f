/*
 * Entries that stand in for a leaf that is not read. They come from an earlier leaf with a cover of
 * about the same shape, its donor, and are moved into the cover of this one.
 */
#ifndef HILBERT_STAND_INS_H
#define HILBERT_STAND_INS_H

#include "pg/functions/leaf_reader.h"

typedef struct StandIns StandIns;

/* Most entries stand for 2^halvings. Two in `period` leaves are read at most, with these `probes`.
 */
StandIns *hilbert_stand_ins_begin(LeafReader *reader, int halvings, double period, int probes);
/* Leaves them in the reader, weighed for a trial. */
void hilbert_stand_in_for(StandIns *stand_ins, const LeafLink *link);

#endif
