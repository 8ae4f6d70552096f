// Which rings hold a point that is clear of all edges.
#pragma once

#include "core/sphere/arcs.h"

namespace hilbert::sphere {

// Inside if the point is in some shell and none of its holes. Outside if each part has either no
// ring round it, or its shell and one hole. PostGIS's two algorithms differ on the rest.
hc_zone zone_by_crossings(Arcs &arcs, const Vector &point);

} // namespace hilbert::sphere
