// Fitting the scale and the origin of each axis, for data in very different units or far from zero.
#pragma once

#include "hilbert_core.h"

namespace hilbert {

void fit_scale(hc_order &order, const hc_entry *sample, int count, double *scratch);
void foresee_scale(hc_order &order, const hc_entry *sample, int count, double *scratch);
void balance_scale(hc_order &order, const hc_axis *axes, const hc_entry *sample, int count,
                   double *scratch);

} // namespace hilbert
