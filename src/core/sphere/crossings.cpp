#include "core/sphere/crossings.h"

namespace hilbert::sphere {
namespace {

// Seen from the sphere's centre, a hemisphere is a plane in which arcs are straight. This is a ray
// in that plane, along the next axis, from a point inside the hemisphere.
class Ray {
public:
    Ray(const Vector &point, Hemisphere side)
        : up_(side.axis()), ahead_((up_ + 1) % 3), aside_((up_ + 2) % 3),
          height_(point[up_] * side.sign()), ahead_lean_(-side.sign() * point[ahead_]),
          aside_lean_(-side.sign() * point[aside_]), point_(point) {}

    bool may_meet(const Bounds &box) const {
        Interval aside = range(box, aside_, aside_lean_);
        return aside.low <= 0 && aside.high >= 0 && range(box, ahead_, ahead_lean_).high >= 0;
    }

    // Along the third axis a ring's inside may leave its box.
    bool may_start_in(const Ring &ring) const {
        return ring.box.holds_on(ahead_, point_) && ring.box.holds_on(aside_, point_);
    }

    // Whether it crosses the run an odd number of times. For a run ahead, the ends tell.
    bool crosses(const Arcs &arcs, const Run &run) const {
        Vector from = arcs.vertex(run, 0);
        bool is_odd = false;

        if (range(run.box, ahead_, ahead_lean_).low > 0)
            return (aside(from) > 0) != (aside(arcs.vertex(run, run.edges)) > 0);
        for (uint32_t i = 1; i <= run.edges; i++) {
            Vector to = arcs.vertex(run, i);

            if ((aside(from) > 0) != (aside(to) > 0))
                is_odd ^= ahead(from * std::abs(aside(to)) + to * std::abs(aside(from))) > 0;
            from = to;
        }
        return is_odd;
    }

private:
    double ahead(const Vector &place) const {
        return place[ahead_] * height_ + place[up_] * ahead_lean_;
    }
    double aside(const Vector &place) const {
        return place[aside_] * height_ + place[up_] * aside_lean_;
    }
    // Of one of those two, over a box.
    Interval range(const Bounds &box, int axis, double lean) const {
        double first = box.low[up_] * lean, second = box.high[up_] * lean;
        return {box.low[axis] * height_ + std::min(first, second),
                box.high[axis] * height_ + std::max(first, second)};
    }

    int up_, ahead_, aside_;
    double height_, ahead_lean_, aside_lean_;
    Vector point_;
};

// The rings that were crossed an odd number of times.
class OddRings {
public:
    // Returns false if there are too many.
    bool toggle(uint32_t path) {
        uint32_t *found = std::find(paths_, paths_ + count_, path);

        if (found < paths_ + count_)
            *found = paths_[--count_];
        else if (count_ < most_rings)
            paths_[count_++] = path;
        else
            return false;
        return true;
    }

    hc_zone zone(const Arcs &arcs) const {
        hc_zone zone = HC_OUTSIDE;

        for (const uint32_t *path = paths_; path < paths_ + count_; path++) {
            uint32_t shell = arcs.ring(*path).shell;
            bool in_shell = std::find(paths_, paths_ + count_, shell) < paths_ + count_;
            auto rings = std::count_if(paths_, paths_ + count_, [&](uint32_t other) {
                return arcs.ring(other).shell == shell;
            });

            if (in_shell && rings == 1)
                return HC_INSIDE;
            if (!in_shell || rings > 2)
                zone = HC_UNDECIDED;
        }
        return zone;
    }

private:
    static constexpr int most_rings = 32;

    uint32_t paths_[most_rings];
    int count_ = 0;
};

} // namespace

hc_zone zone_by_crossings(Arcs &arcs, const Vector &point) {
    OddRings rings;

    for (Hemisphere side{0}; side.number < Hemisphere::count; side.number++) {
        if (!arcs.has_rings_in(side) ||
            point[side.axis()] * side.sign() < Hemisphere::least_depth / 2)
            continue;
        Ray ray(point, side);

        if (arcs.any_run([&](const Bounds &box) { return ray.may_meet(box); },
                         [&](const Run &run) {
                             const Ring &ring = arcs.ring(run.path);
                             return ring.hemisphere.number == side.number &&
                                    ray.may_start_in(ring) && ray.crosses(arcs, run) &&
                                    !rings.toggle(run.path);
                         }))
            return HC_UNDECIDED;
    }
    return rings.zone(arcs);
}

} // namespace hilbert::sphere
