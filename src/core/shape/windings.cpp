#include "core/shape/windings.h"

namespace hilbert::shape {

// Counts the edges that cross a ray to the right. A ring that lies wholly there sums to 0, and a
// run that does sums to what its ends say.
Windings::Windings(Edges &edges, Point point) {
    if (edges.outline().kind != HC_AREAS)
        return;
    overflowed_ = edges.any_run({point.x, infinity, point.y, point.y}, [&](const Run &run) {
        int winding = 0;

        if (run.path_x_low > point.x)
            return false;
        if (run.box.x_low > point.x) {
            winding = int{edges.vertex(run, run.edges).y > point.y} -
                      int{edges.vertex(run, 0).y > point.y};
        } else {
            edges.any_edge(run, [&](Point a, Point b) {
                winding += winding_of(a, b, point);
                return false;
            });
        }
        return winding != 0 && !add(run, winding);
    });
}

bool Windings::add(const Run &run, int winding) {
    for (Ring *ring = rings_; ring < rings_ + count_; ring++) {
        if (ring->path != run.path)
            continue;
        ring->winding += winding;
        if (ring->winding == 0)
            *ring = rings_[--count_];
        return true;
    }
    if (count_ == most_rings)
        return false;
    rings_[count_++] = {run.path, run.shell, winding};
    return true;
}

uint32_t Windings::first_hole_of(uint32_t shell) const {
    uint32_t first = no_path;

    for (const Ring *ring = rings_; ring < rings_ + count_; ring++) {
        if (ring->shell == shell && ring->path != shell)
            first = std::min(first, ring->path);
    }
    return first;
}

hc_zone Windings::zone() const {
    bool inside = false, wound_once = true;

    if (overflowed_)
        return HC_UNDECIDED;
    for (const Ring *ring = rings_; ring < rings_ + count_; ring++) {
        inside |= ring->path == ring->shell && first_hole_of(ring->shell) == no_path;
        wound_once &= std::abs(ring->winding) == 1;
    }
    // GEOS counts crossings, ring by ring or of all rings at once.
    if (wound_once && inside == (count_ % 2 == 1))
        return inside ? HC_INSIDE : HC_OUTSIDE;
    return inside ? HC_POINTS_INSIDE : HC_POINTS_OUTSIDE;
}

bool Windings::measures_to(const Run &run) const {
    bool in_shell = std::any_of(rings_, rings_ + count_,
                                [&](const Ring &ring) { return ring.path == run.shell; });

    return !overflowed_ && run.path == (in_shell ? first_hole_of(run.shell) : run.shell);
}

} // namespace hilbert::shape
