/* The judge for "within this distance", whose argument is a row of a centre and a radius. */
#ifndef HILBERT_REACH_H
#define HILBERT_REACH_H

#include "pg/scan/judge.h"

Judge *hilbert_reach_judge(const HilbertColumn *column, Relation index, ScanKey key);

#endif
