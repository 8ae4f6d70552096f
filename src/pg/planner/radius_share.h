/* The share of an index's rows within a radius of a centre that is not known, but lies among them.
 */
#ifndef HILBERT_RADIUS_SHARE_H
#define HILBERT_RADIUS_SHARE_H

#include "pg/store/tree.h"

/* About the share of its box that a ball fills. */
#define BALL_SHARE 0.75

/* The radius is above 0, and in the units of the column's axes. */
double hilbert_share_within(Relation index, const HilbertColumn *column, double radius);

#endif
