#include "core/sphere/arcs.h"

namespace hilbert::sphere {
namespace {

constexpr uint32_t edges_in_a_step = 1 << 16;
// The squared chord of 160 degrees. A longer arc magnifies the rounding of its ends too much.
constexpr double longest_edge = 3.88;
// More than a float's rounding, and a vertex's.
constexpr double box_slack = 1.3e-7;

uint32_t run_edges_for(const hc_outline &outline) {
    return outline.vertices <= 1024 ? 8 : 16;
}

size_t ring_count(const hc_outline &outline) {
    return outline.kind == HC_AREAS ? outline.paths : 0;
}

// Each path may end in a short run.
size_t most_runs(const hc_outline &outline) {
    return size_t{outline.vertices - outline.paths} / run_edges_for(outline) + outline.paths;
}

} // namespace

void Arcs::Extent::add(const Extent &other) {
    for (int axis = 0; axis < 3; axis++) {
        low.on[axis] = std::min(low[axis], other.low[axis]);
        high.on[axis] = std::max(high[axis], other.high[axis]);
    }
}

// The hemisphere that holds it best, or number -1. Those whose bits are set come first, since each
// one that a shape uses costs a search.
Hemisphere Arcs::Extent::deepest(uint32_t preferred) const {
    Hemisphere best{-1};
    double best_score = 0;

    for (Hemisphere side{0}; side.number < Hemisphere::count; side.number++) {
        double depth = side.sign() > 0 ? low[side.axis()] : -high[side.axis()];
        double score = depth + (preferred >> side.number & 1);

        if (depth >= Hemisphere::least_depth && score > best_score) {
            best = side;
            best_score = score;
        }
    }
    return best;
}

// A leaf that came from halving has at least half of leaf_runs.
size_t Arcs::size_for(const hc_outline &outline) {
    size_t runs = most_runs(outline);

    return sizeof(Arcs) + outline.vertices * sizeof(Vertex) + ring_count(outline) * sizeof(Ring) +
           runs * sizeof(Run) + (2 * (runs / (leaf_runs / 2)) + 1) * sizeof(Node);
}

Arcs::Arcs(const hc_outline &outline)
    : outline_(outline), vertices_(reinterpret_cast<Vertex *>(this + 1)),
      rings_(reinterpret_cast<Ring *>(vertices_ + outline.vertices)),
      runs_(reinterpret_cast<Run *>(rings_ + ring_count(outline))),
      nodes_(reinterpret_cast<Node *>(runs_ + most_runs(outline))), reader_(outline) {
    nodes_[0] = {};
}

// Takes the path's next vertices.
bool Arcs::place_vertices(uint32_t count) {
    for (uint32_t i = 0; i < count; i++, path_.offset += outline_.stride) {
        shape::Point degrees = shape::Point::at(outline_.data + path_.offset);

        if (!is_in_range(degrees))
            return false;
        Vector place = place_of(degrees) * unit;
        for (int axis = 0; axis < 3; axis++)
            vertices_[placed_ + i].on[axis] =
                static_cast<int32_t>(place[axis] + std::copysign(0.5, place[axis]));
    }
    placed_ += count;
    return true;
}

// An arc lies within a quarter of its chord's square of that chord.
bool Arcs::add_run(uint32_t edges) {
    Run run{.first = placed_ - 1, .path = paths_begun_ - 1, .edges = edges};

    if (!place_vertices(edges))
        return false;
    Vector from = vertex(run, 0);
    Extent extent{from, from};
    double longest = 0;

    for (uint32_t i = 1; i <= edges; i++) {
        Vector to = vertex(run, i);

        extent.add({to, to});
        longest = std::max(longest, squared(to - from));
        from = to;
    }
    for (int axis = 0; axis < 3; axis++) {
        run.box.low[axis] = static_cast<float>(extent.low[axis] - longest / 4 - box_slack);
        run.box.high[axis] = static_cast<float>(extent.high[axis] + longest / 4 + box_slack);
    }
    runs_[run_count_++] = run;
    nodes_[0].box.add(run.box);
    part_.add(extent);
    if (has_area())
        rings_[run.path].box.add(run.box);
    return longest <= longest_edge;
}

bool Arcs::end_part() {
    if (has_area() && paths_begun_ > 0) {
        Hemisphere side = part_.deepest(hemispheres_);

        if (side.number < 0)
            return false;
        hemispheres_ |= 1U << side.number;
        for (uint32_t path = shell_; path < paths_begun_; path++)
            rings_[path].hemisphere = side;
    }
    whole_.add(part_);
    part_ = {};
    shell_ = paths_begun_;
    return true;
}

bool Arcs::begin_path() {
    if (!path_.is_hole && !end_part())
        return false;
    if (has_area())
        rings_[paths_begun_] = {.shell = shell_};
    paths_begun_++;
    edges_left_ = path_.count - 1;
    return place_vertices(1);
}

hc_shape_status Arcs::prepare() {
    uint32_t run_edges = run_edges_for(outline_);

    for (uint32_t done = 0; done < edges_in_a_step; done += run_edges) {
        if (edges_left_ == 0 && !reader_.next(outline_, path_)) {
            nodes_[0].last = run_count_;
            return end_part() ? HC_SHAPE_READY : HC_SHAPE_UNFIT;
        }
        if (edges_left_ == 0 && !begin_path())
            return HC_SHAPE_UNFIT;
        uint32_t edges = std::min(edges_left_, run_edges);
        if (!add_run(edges))
            return HC_SHAPE_UNFIT;
        edges_left_ -= edges;
    }
    return HC_SHAPE_UNFINISHED;
}

void Arcs::halve(Node &node) {
    uint32_t middle = node.first + (node.last - node.first) / 2;
    int axis = node.box.longest_axis();

    std::nth_element(
        runs_ + node.first, runs_ + middle, runs_ + node.last, [axis](const Run &a, const Run &b) {
            return a.box.low[axis] + a.box.high[axis] < b.box.low[axis] + b.box.high[axis];
        });
    node.halves = node_count_;
    for (auto [first, last] : {std::pair{node.first, middle}, std::pair{middle, node.last}}) {
        Bounds box;
        for (uint32_t run = first; run < last; run++)
            box.add(runs_[run].box);
        nodes_[node_count_++] = {box, first, last};
    }
}

double Arcs::squared_distance_to(const Run &run, const Vector &point) const {
    Vector from = vertex(run, 0);
    double least = squared(point - from);

    for (uint32_t i = 1; i <= run.edges; i++) {
        Vector to = vertex(run, i);

        least = std::min(least, squared_distance(from, to, point));
        from = to;
    }
    return least;
}

double Arcs::nearest(const Vector &point, double limit, double enough) {
    struct Pending {
        Node *node;
        double distance;
    } stack[max_depth];
    int depth = 0;

    stack[depth++] = {nodes_, nodes_[0].box.squared_distance(point)};
    while (depth > 0 && limit >= enough) {
        auto [node, distance] = stack[--depth];
        if (distance >= limit)
            continue;
        if (Node *halves = visit(*node)) {
            Pending first{halves, halves[0].box.squared_distance(point)};
            Pending second{halves + 1, halves[1].box.squared_distance(point)};
            stack[depth++] = first.distance < second.distance ? second : first;
            stack[depth++] = first.distance < second.distance ? first : second;
            continue;
        }
        for (const Run *run = runs_ + node->first; run < runs_ + node->last && limit >= enough;
             run++) {
            if (run->box.squared_distance(point) < limit)
                limit = std::min(limit, squared_distance_to(*run, point));
        }
    }
    return limit;
}

} // namespace hilbert::sphere
