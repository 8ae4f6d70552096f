// Fitting the scale of each axis, for data whose axes have very different units.
#pragma once

#include "hilbert_core.h"

namespace hilbert {

void fit_scale(hc_order &order, const hc_entry *sample, int count, double *scratch);

} // namespace hilbert
