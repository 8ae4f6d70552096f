// The rings of a shape that wind round a point, and what PostGIS and GEOS make of them.
#pragma once

#include "core/shape/edges.h"

namespace hilbert::shape {

class Windings {
public:
    // The point must be clear of every edge.
    Windings(Edges &edges, Point point);

    hc_zone zone() const;
    // Whether PostGIS measures from the point to this run's part by the run's ring: the first hole
    // that holds the point if the shell does too, and otherwise the shell.
    bool measures_to(const Run &run) const;

private:
    struct Ring {
        uint32_t path, shell;
        int winding;
    };
    static constexpr int most_rings = 64;
    static constexpr uint32_t no_path = UINT32_MAX;

    bool add(const Run &run, int winding);
    uint32_t first_hole_of(uint32_t shell) const;

    Ring rings_[most_rings]; // those whose winding is not 0
    int count_ = 0;
    bool overflowed_ = false;
};

} // namespace hilbert::shape
