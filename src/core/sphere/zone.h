// Where a ball lies with respect to a shape on the sphere, and how far from it.
#pragma once

#include "core/sphere/arcs.h"

namespace hilbert::sphere {

hc_zone classify(Arcs &arcs, const hc_sphere_radius &radius, const Ball &ball);
double angle_at_least(Arcs &arcs, const Ball &ball);

} // namespace hilbert::sphere
