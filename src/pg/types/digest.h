/*
 * Digests, for the columns that an exclusion constraint compares by <>.
 *
 * Its check must pass over all the rows that equal the new one, which may be most of the table. A
 * cover shows that they do only if it is one point, and that point stands for one value. Where a
 * type's own places are not so, spare axes hold 124 bits of a SHA-256 of the value.
 */
#ifndef HILBERT_DIGEST_H
#define HILBERT_DIGEST_H

#include "pg/types/type.h"

#define DIGEST_AXES 2

bool hilbert_needs_digest(const HilbertColumn *column);
/* A column whose boxes are the digests of another's values, from coordinate `first` on. */
HilbertColumn hilbert_digest_column(const HilbertColumn *column, int first);
/* Values with one digest are equal. Equal values may differ in theirs. */
void hilbert_read_digest(const HilbertColumn *column, Datum value, double *box);

#endif
