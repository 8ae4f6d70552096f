// The compiled tables of the curves in the catalog.
#pragma once

#include "core/curve/state_table.h"
#include "hilbert_core.h"

namespace hilbert {

// The Z-order for mapping z2, and Hilbert's curve for any other.
Curve<2> plane_curve(int mapping);

// The curve that a four-dimensional mapping uses.
Curve<4> box_curve(int mapping, int curve);

} // namespace hilbert
