#include "pg/types/calendar.h"

#include "catalog/pg_type.h"
#include "pgtime.h"
#include "utils/date.h"
#include "utils/timestamp.h"

/* More than any two offsets of a time zone differ by. */
#define MARGIN_DAYS 2

/*
 * The operators move the column into the session's time zone. Moving the argument out of it comes
 * to the same, unless the zone's offset changes near it. Returns false then.
 */
static bool to_local_time(Timestamp *time) {
    pg_time_t from = timestamptz_to_time_t(*time) - (pg_time_t)MARGIN_DAYS * SECS_PER_DAY;
    pg_time_t change;
    long offset, later_offset;
    int is_summer, later_is_summer;
    int found = pg_next_dst_boundary(&from, &offset, &is_summer, &change, &later_offset,
                                     &later_is_summer, session_timezone);

    if (found < 0 || (found > 0 && change <= from + (pg_time_t)2 * MARGIN_DAYS * SECS_PER_DAY))
        return false;
    *time += offset * USECS_PER_SEC;
    return true;
}

/* A time after midnight lies between two dates. */
static Place place_among_dates(Timestamp time) {
    if (TIMESTAMP_NOT_FINITE(time))
        return (Place){time < 0 ? DATEVAL_NOBEGIN : DATEVAL_NOEND, true};
    int64 rest = time % USECS_PER_DAY;
    int64 day = time / USECS_PER_DAY - (rest < 0);

    return (Place){(double)day + (rest != 0 ? 0.5 : 0), true};
}

Place hilbert_calendar_place(Oid type, Oid argument_type, Datum argument, double *slack) {
    int beyond = 0; /* the argument is out of the range of timestamps */
    Timestamp time;

    if (argument_type == DATEOID)
        time = (type == TIMESTAMPTZOID
                    ? date2timestamptz_opt_overflow
                    : date2timestamp_opt_overflow)(DatumGetDateADT(argument), &beyond);
    else if (type == TIMESTAMPTZOID)
        time = timestamp2timestamptz_opt_overflow(DatumGetTimestamp(argument), &beyond);
    else
        time = DatumGetTimestamp(argument);

    *slack = beyond != 0 ? INFINITY : 0;
    if (argument_type == TIMESTAMPTZOID && !TIMESTAMP_NOT_FINITE(time) && !to_local_time(&time))
        *slack = type == DATEOID ? MARGIN_DAYS : (double)MARGIN_DAYS * USECS_PER_DAY;

    Place place = type == DATEOID ? place_among_dates(time) : hilbert_whole_place(time);
    place.exact &= *slack == 0;
    return place;
}
