// Decides most of a box that edges cross, if they all lie near one straight line.
#pragma once

#include "core/shape/edges.h"

namespace hilbert::shape {

// See hc_shape_band.
void find_band(Edges &edges, const Box &box, hc_band &band);

} // namespace hilbert::shape
