#include "core/shape/band.h"

#include <array>

#include "core/shape/windings.h"

namespace hilbert::shape {
namespace {

constexpr int most_edges = 24;

struct Segment {
    Point a, b;

    double squared_length() const { return (b.x - a.x) * (b.x - a.x) + (b.y - a.y) * (b.y - a.y); }
};

// The part of a segment that lies in a box, which it meets. Its ends err by far less than a margin.
Segment clip(Point a, Point b, const Box &box) {
    double first = 0, last = 1;
    const auto keep = [&](double from, double step, double low, double high) {
        if (step != 0) {
            first = std::max(first, ((step > 0 ? low : high) - from) / step);
            last = std::min(last, ((step > 0 ? high : low) - from) / step);
        }
    };
    const auto at = [&](double share) {
        share = std::clamp(share, 0.0, 1.0);
        return Point{a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
    };

    keep(a.x, b.x - a.x, box.x_low, box.x_high);
    keep(a.y, b.y - a.y, box.y_low, box.y_high);
    return {at(first), at(last)};
}

} // namespace

// What the box has on either side of the band is convex and clear of all edges, so a corner speaks
// for it.
void find_band(Edges &edges, const Box &box, hc_band &band) {
    const double margin = edges.margin() + relative_margin * box.magnitude();
    const Box near = box.grown(margin);
    std::array<Segment, most_edges> parts;
    auto *end = parts.begin();

    if (edges.tolerance() > 0 || !near.is_moderate() || edges.any_run(near, [&](const Run &run) {
            return edges.any_edge(run, [&](Point a, Point b) {
                if (!segment_meets(a, b, near, 0))
                    return false;
                *end++ = clip(a, b, near.grown(margin));
                return end == parts.end();
            });
        }))
        return;

    const Segment *longest =
        std::ranges::max_element(parts.begin(), end, {}, &Segment::squared_length);
    if (longest == end || !(longest->squared_length() > margin * margin))
        return;
    const double length = std::sqrt(longest->squared_length());
    band = {(longest->a.y - longest->b.y) / length, (longest->b.x - longest->a.x) / length,
            infinity, -infinity};
    const auto across = [&](Point point) { return band.x * point.x + band.y * point.y; };

    for (const Segment *part = parts.begin(); part < end; part++) {
        band.low = std::min({band.low, across(part->a) - 2 * margin, across(part->b) - 2 * margin});
        band.high =
            std::max({band.high, across(part->a) + 2 * margin, across(part->b) + 2 * margin});
    }
    const Point lowest{band.x > 0 ? box.x_low : box.x_high, band.y > 0 ? box.y_low : box.y_high};
    const Point highest{band.x > 0 ? box.x_high : box.x_low, band.y > 0 ? box.y_high : box.y_low};

    band.below = across(lowest) < band.low ? Windings(edges, lowest).zone() : HC_UNDECIDED;
    band.above = across(highest) > band.high ? Windings(edges, highest).zone() : HC_UNDECIDED;
}

} // namespace hilbert::shape
