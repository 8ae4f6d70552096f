/* ORDER BY a scalar column, as a distance along its axis. */
#ifndef HILBERT_SCALAR_ORDER_H
#define HILBERT_SCALAR_ORDER_H

#include "pg/types/distance.h"
#include "pg/types/distance_form.h"

/* Whether a place never falls as the value grows, in the type's default B-tree order. */
bool hilbert_has_ordered_axis(const HilbertColumn *column);
/* Whether hilbert_rank_scalar tells all unequal values of such a column apart. */
bool hilbert_ranks_exactly(const HilbertColumn *column);

void hilbert_bound_scalar_order(const HilbertColumn *column, const DistanceForm *form,
                                DistanceBounds *bounds);
Distance hilbert_rank_scalar(const HilbertColumn *column, const DistanceForm *form,
                             NullableDatum value);

#endif
