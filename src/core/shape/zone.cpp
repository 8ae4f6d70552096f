#include "core/shape/zone.h"

#include "core/shape/windings.h"

namespace hilbert::shape {
namespace {

// Clipping keeps the rounding error in proportion to the shape's own coordinates.
bool an_edge_comes_near(Edges &edges, const Box &box) {
    Box near = box.grown(edges.margin()).clipped(edges.extent().grown(edges.margin()));
    double tolerance = edges.tolerance();

    return edges.any_run(near, [&](const Run &run) {
        return edges.any_edge(
            run, [&](Point a, Point b) { return segment_meets(a, b, near, tolerance); });
    });
}

double least_squared_distance(const Edges &edges, const Run &run, const auto &to) {
    double least = infinity;

    edges.any_edge(run, [&](Point a, Point b) {
        least = std::min(least, squared_distance(a, b, to));
        return false;
    });
    return least;
}

// Works from the distance between the nearest edge and the box's centre. No point of the box is
// more than `half_diagonal` nearer or farther.
hc_zone classify_with_radius(Edges &edges, double radius, const Box &box) {
    double slack = edges.margin() + relative_margin * (radius + box.magnitude());
    double half_diagonal = box.half_diagonal() + slack;
    double surely =
        radius > half_diagonal ? (radius - half_diagonal) * (radius - half_diagonal) : 0;
    double nearest = (radius + half_diagonal) * (radius + half_diagonal);
    Point centre = box.centre();
    Run found{};

    if (edges.any_run_within(Box::around(centre, centre), nearest, [&](const Run &run) {
            double distance = least_squared_distance(edges, run, centre);
            if (distance < nearest) {
                nearest = distance;
                found = run;
            }
            return distance < surely && !run.part_has_holes;
        }))
        return HC_INSIDE;
    if (found.edges == 0)
        return Windings(edges, centre).zone();
    if (nearest <= half_diagonal * half_diagonal && an_edge_comes_near(edges, box))
        return HC_UNDECIDED;

    Windings windings(edges, centre);
    hc_zone zone = windings.zone();
    if (nearest < surely && windings.measures_to(found))
        return HC_INSIDE;
    if (zone == HC_INSIDE || zone == HC_POINTS_INSIDE ||
        !an_edge_comes_near(edges, box.grown(radius + slack)))
        return zone;
    return HC_UNDECIDED;
}

} // namespace

hc_zone classify(Edges &edges, double radius, const Box &box) {
    if (!box.is_moderate())
        return HC_UNDECIDED;
    if (radius >= 0)
        return classify_with_radius(edges, radius, box);
    if (!box.meets(edges.extent().grown(edges.margin())))
        return HC_OUTSIDE;
    return an_edge_comes_near(edges, box) ? HC_UNDECIDED : Windings(edges, box.centre()).zone();
}

double distance_at_least(Edges &edges, const Box &box) {
    if (!box.is_moderate())
        return 0;

    double slack = edges.margin() + relative_margin * box.magnitude();
    double half_diagonal = box.half_diagonal();
    // A box that is a point rounded to floats is as well measured from its centre.
    bool is_tiny = half_diagonal <= 0x1p-22 * box.magnitude();
    Point centre = box.centre();
    double nearest = infinity;

    edges.any_run_within(is_tiny ? Box::around(centre, centre) : box, nearest, [&](const Run &run) {
        nearest = std::min(nearest, is_tiny ? least_squared_distance(edges, run, centre)
                                            : least_squared_distance(edges, run, box));
        return false;
    });
    double distance = std::sqrt(nearest) - (is_tiny ? half_diagonal : 0) - 4 * slack;
    if (distance <= 0)
        return 0;
    hc_zone zone = Windings(edges, centre).zone();
    return zone == HC_OUTSIDE || zone == HC_POINTS_OUTSIDE ? distance : 0;
}

} // namespace hilbert::shape
