/* Comparing a date, a timestamp or a timestamptz with one of the other two. */
#ifndef HILBERT_CALENDAR_H
#define HILBERT_CALENDAR_H

#include "pg/types/scalar_axis.h"

/* The place of an argument on the axis of `type`. It may be off by as much as `slack`. */
Place hilbert_calendar_place(Oid type, Oid argument_type, Datum argument, double *slack);

#endif
