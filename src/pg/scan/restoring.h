/* The judge for types whose values can be restored from their entries: it asks the operator. */
#ifndef HILBERT_RESTORING_H
#define HILBERT_RESTORING_H

#include "pg/scan/judge.h"

Judge *hilbert_restoring_judge(const HilbertColumn *column);

#endif
