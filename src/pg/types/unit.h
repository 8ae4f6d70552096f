/* The class parameter `unit`: how much of a column weighs as one unit of the others. */
#ifndef HILBERT_UNIT_H
#define HILBERT_UNIT_H

#include "pg/types/type.h"

#define HILBERT_OPTIONS_PROC 2

/* On the column's axes, or 0 if it has none. Raises an error unless it is a positive amount. */
double hilbert_unit(Relation index, const HilbertColumn *column);

#endif
