/* Small search windows that lie on the data, by which trials judge a tree. */
#ifndef HILBERT_WINDOWS_H
#define HILBERT_WINDOWS_H

#include "pg/types/columns.h"

typedef struct {
    double at[HC_MAX_DIMS];
} Centre;

/* On each axis. */
typedef struct {
    double spread[HC_MAX_DIMS]; /* of the data, without its strays */
    double side[HC_MAX_DIMS];   /* of a small window */
} WindowSize;

/*
 * Where a search for an ordinary entry would look. On an axis where the entry has no place, that is
 * NaN. Returns false if a column is NULL.
 */
bool hilbert_centre_of(const HilbertColumns *columns, const double *box, Centre *centre);
/* From the centres of rows drawn at random from `rows`. */
WindowSize hilbert_window_size(const HilbertColumns *columns, const Centre *centres, int count,
                               double rows);
void hilbert_place_window(const HilbertColumns *columns, const Centre *centre, const double *sides,
                          hc_query *window);

#endif
