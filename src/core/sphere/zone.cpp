#include "core/sphere/zone.h"

#include "core/sphere/crossings.h"

namespace hilbert::sphere {
namespace {

// Twice what rounding the ends of a short edge can move it by, and far above PostGIS's tolerances.
constexpr double side_margin = 2e-9;

// PostGIS needs the whole margin only at the ends of an edge. Beside one it is precise.
bool touches_an_edge(Arcs &arcs, const Ball &ball) {
    double near_end = squared(ball.radius + margin);

    return arcs.any_run(
        [&](const Bounds &box) { return box.squared_distance(ball.centre) < near_end; },
        [&](const Run &run) {
            for (uint32_t i = 0; i <= run.edges; i++) {
                Vector from = arcs.vertex(run, i),
                       to = arcs.vertex(run, std::min(i + 1, run.edges));
                double near_side =
                    ball.radius + side_margin / std::sqrt(1 - squared(to - from) / 4);

                if (squared(ball.centre - from) < near_end ||
                    squared_distance(from, to, ball.centre) < squared(near_side))
                    return true;
            }
            return false;
        });
}

} // namespace

// Works from the distance between the nearest edge and the ball's centre. No point of the ball is
// more than its radius nearer or farther.
hc_zone classify(Arcs &arcs, const hc_sphere_radius &radius, const Ball &ball) {
    if (ball.is_whole())
        return HC_UNDECIDED;

    double slack = ball.radius + margin;
    double surely = squared(std::max(radius.inner - slack, 0.0));
    double touching = squared(slack);
    double beyond = squared(radius.outer + slack);
    double enough = surely > 0 ? surely : arcs.has_area() ? touching : beyond;
    double nearest = arcs.nearest(ball.centre, beyond, enough);

    if (nearest < surely)
        return HC_INSIDE;
    if (nearest < touching)
        return radius.outer > 0 || ball.radius > margin || touches_an_edge(arcs, ball)
                   ? HC_UNDECIDED
                   : zone_by_crossings(arcs, ball.centre);
    hc_zone zone = zone_by_crossings(arcs, ball.centre);
    return zone == HC_OUTSIDE && nearest < beyond ? HC_UNDECIDED : zone;
}

double angle_at_least(Arcs &arcs, const Ball &ball) {
    if (ball.is_whole())
        return 0;

    double slack = ball.radius + margin;
    double chord = std::sqrt(arcs.nearest(ball.centre, 4, squared(slack))) - slack;

    return chord > 0 && zone_by_crossings(arcs, ball.centre) == HC_OUTSIDE
               ? 2 * std::asin(chord / 2)
               : 0;
}

} // namespace hilbert::sphere
