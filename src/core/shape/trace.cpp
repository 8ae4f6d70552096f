// If an edge of each surely crosses the other, or they share a vertex, the two meet. If all edges
// are surely apart, each path of one lies in a single zone of the other, and a vertex tells which.

#include "core/shape/trace.h"

#include "core/shape/zone.h"

namespace hilbert::shape {
namespace {

// The pairs of edges, or of a point and an edge, that one call may compare.
constexpr int64_t most_work = 1 << 18;

enum class Contact : uint8_t { none, doubtful, sure };

// 1 or -1 if both points are clearly on one side of the line, 0 if clearly on opposite sides.
constexpr int unclear = 2;
int sides_of(Point a, Point b, Point first, Point second, double margin) {
    double clear = margin * (std::abs(b.x - a.x) + std::abs(b.y - a.y));
    double one = side(a, b, first), other = side(a, b, second);

    if (std::abs(one) <= clear || std::abs(other) <= clear)
        return unclear;
    return int{one > 0} + int{other > 0} - 1;
}

Contact contact_of(Point a, Point b, Point c, Point d, double margin) {
    if (a == c || a == d || b == c || b == d)
        return Contact::sure;

    int first = sides_of(a, b, c, d, margin), second = sides_of(c, d, a, b, margin);
    if (std::abs(first) == 1 || std::abs(second) == 1)
        return Contact::none;
    return first == 0 && second == 0 ? Contact::sure : Contact::doubtful;
}

class Tracer {
public:
    Tracer(Edges &edges, const hc_outline &other, const Box &extent)
        : edges_(edges), other_(other), extent_(extent),
          margin_(edges.margin() + relative_margin * extent.magnitude()) {}

    hc_zone of_points() {
        hc_zone first = HC_ZONES;
        bool agree = true;

        PathReader reader(other_);
        for (Path path{}; reader.next(other_, path);) {
            if (!spend(work_of_a_point()))
                return HC_UNDECIDED;
            Point point = vertex(path, 0);
            hc_zone zone = classify(edges_, HC_NO_RADIUS, Box::around(point, point));
            first = first == HC_ZONES ? zone : first;
            agree &= zone == first;
        }
        return agree && (first == HC_INSIDE || first == HC_OUTSIDE) ? first : HC_UNDECIDED;
    }

    // One vertex within the radius is enough, unless PostGIS may measure by a hole that is out of
    // place. The edges of a polygon may all be beyond the radius of what it encloses.
    hc_zone of_radius(double radius) {
        bool vertices_tell =
            other_.kind == HC_POINTS || (!other_.has_holes && !edges_.outline().has_holes);
        bool is_outside = true;

        PathReader reader(other_);
        for (Path path{}; reader.next(other_, path);) {
            for (uint32_t i = 0; i < path.count; i++) {
                Point a = vertex(path, i), b = vertex(path, std::min(i + 1, path.count - 1));

                if (!spend(4 * work_of_a_point()))
                    return HC_UNDECIDED;
                if (is_outside && classify(edges_, radius, Box::around(a, b)) == HC_OUTSIDE)
                    continue;
                is_outside = false;
                if (!vertices_tell)
                    return HC_UNDECIDED;
                if (classify(edges_, radius, Box::around(a, a)) == HC_INSIDE)
                    return HC_MEETING;
            }
        }
        return is_outside && !may_enclose_a_path() ? HC_OUTSIDE : HC_UNDECIDED;
    }

    hc_zone of_paths() {
        Contact contact = Contact::none;

        PathReader reader(other_);
        for (Path path{}; reader.next(other_, path) && contact != Contact::sure;)
            contact = std::max(contact, follow(path));
        if (contact != Contact::none)
            return contact == Contact::sure ? HC_MEETING : HC_UNDECIDED;
        return may_enclose_a_path() ? HC_UNDECIDED : of_points();
    }

    bool has_a_vertex_outside() {
        PathReader reader(other_);
        for (Path path{}; reader.next(other_, path);) {
            for (uint32_t i = 0; i < path.count && !path.is_hole && spend(work_of_a_point()); i++) {
                Point point = vertex(path, i);
                if (classify(edges_, HC_NO_RADIUS, Box::around(point, point)) == HC_OUTSIDE)
                    return true;
            }
        }
        return false;
    }

private:
    Point vertex(const Path &path, uint32_t number) const {
        return Point::at(other_.data + path.offset + size_t{number} * other_.stride);
    }
    bool spend(int64_t work) { return (work_left_ -= work) > 0; }
    int64_t work_of_a_point() const { return 64 + edges_.outline().vertices / 256; }

    // A hole may lie outside its shell, so contact with one proves nothing.
    Contact follow(const Path &path) {
        Contact worst = Contact::none;

        for (uint32_t i = 1; i < path.count && worst != Contact::sure; i++) {
            Point a = vertex(path, i - 1), b = vertex(path, i);
            Box near = Box::around(a, b).grown(margin_);

            edges_.any_run(near, [&](const Run &run) {
                Contact most =
                    path.is_hole || run.path != run.shell ? Contact::doubtful : Contact::sure;
                return !spend(run.edges) || edges_.any_edge(run, [&](Point c, Point d) {
                    if (Box::around(c, d).meets(near))
                        worst = std::max(worst, std::min(most, contact_of(a, b, c, d, margin_)));
                    return worst == Contact::sure;
                });
            });
            if (!spend(16))
                return std::max(worst, Contact::doubtful);
        }
        return worst;
    }

    bool winds_round(Point point) const {
        PathReader reader(other_);
        for (Path path{}; reader.next(other_, path);) {
            int winding = 0;
            for (uint32_t i = 1; i < path.count; i++)
                winding += winding_of(vertex(path, i - 1), vertex(path, i), point);
            if (winding != 0)
                return true;
        }
        return false;
    }

    bool may_enclose_a_path() {
        return other_.kind == HC_AREAS && edges_.any_run(extent_, [&](const Run &run) {
            Point first = edges_.vertex(run, 0);
            return run.starts_path && extent_.holds(first) &&
                   (!spend(other_.vertices) || winds_round(first));
        });
    }

    Edges &edges_;
    const hc_outline &other_;
    Box extent_;
    double margin_;
    int64_t work_left_ = most_work;
};

} // namespace

hc_zone trace(Edges &edges, double radius, const hc_outline &other, const Box &extent,
              bool thorough) {
    Tracer tracer(edges, other, extent);

    if (radius >= 0)
        return tracer.of_radius(radius);
    // GEOS drops a collapsed path, and against points a polygon follows the winding rule.
    if (other.is_collapsed || edges.outline().is_collapsed || edges.outline().kind == HC_POINTS)
        return HC_UNDECIDED;

    hc_zone zone = other.kind == HC_POINTS ? tracer.of_points() : tracer.of_paths();
    return zone == HC_MEETING && thorough && tracer.has_a_vertex_outside() ? HC_STRADDLING : zone;
}

} // namespace hilbert::shape
