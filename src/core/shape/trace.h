// Where a small outline lies with respect to a shape, when its box does not tell.
#pragma once

#include "core/shape/edges.h"

namespace hilbert::shape {

hc_zone trace(Edges &edges, double radius, const hc_outline &other, const Box &extent,
              bool thorough);

} // namespace hilbert::shape
