// Whether a stretch of the index's curve passes through a window, for point data.
#pragma once

#include "hilbert_core.h"

namespace hilbert {

// False only if no point of the closed window (xlow, xhigh, ylow, yhigh) has a position in
// [low, high). Always true above two dimensions.
bool stretch_meets_window(const hc_order &order, const hc_position &low, const hc_position &high,
                          const double window[4]);

} // namespace hilbert
