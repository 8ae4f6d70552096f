// Finds the edges of an outline by place.
//
// Each path is cut into runs of consecutive edges, and one pass over the vertices gives each run a
// box. That is all the preparing there is. The tree over the runs grows as it is used: a node is
// read run by run at first, and halved once it has been visited a few times. So one question costs
// about what reading the shape does, and many get a full tree where they fall.
#pragma once

#include "core/shape/outline.h"

namespace hilbert::shape {

struct Run {
    Box box;
    uint32_t offset;      // of its first vertex
    int32_t step;         // bytes to the next; a point is an edge from itself to itself
    uint32_t path, shell; // the numbers of its path, and of the first path of its part
    float path_x_low;     // not above any x of its path
    uint16_t edges;
    bool part_has_holes;
    bool starts_path;
};

// Its runs and nodes follow it in memory.
class Edges {
public:
    static size_t size_for(const hc_outline &outline, size_t budget);

    Edges(const hc_outline &outline, size_t budget);
    hc_shape_status prepare();

    const hc_outline &outline() const { return outline_; }
    const Box &extent() const { return extent_; }
    // Nothing this near to an edge is decided, nor anything whose side() is within the tolerance.
    double margin() const { return margin_; }
    double tolerance() const { return tolerance_; }

    Point vertex(const Run &run, int number) const {
        return Point::at(outline_.data + run.offset + ptrdiff_t{run.step} * number);
    }

    // Whether `test` holds for an edge of the run. It stops at the first.
    template <class Test>
    bool any_edge(const Run &run, Test test) const {
        Point from = vertex(run, 0);
        for (int i = 1; i <= run.edges; i++) {
            Point to = vertex(run, i);
            if (test(from, to))
                return true;
            from = to;
        }
        return false;
    }

    // Whether `test` holds for a run whose box meets `box`. It stops at the first.
    template <class Test>
    bool any_run(const Box &box, Test test) {
        Node *stack[max_depth];
        int depth = 0;

        if (extent_.meets(box))
            stack[depth++] = nodes_;
        while (depth > 0) {
            Node &node = *stack[--depth];
            if (Node *halves = visit(node)) {
                stack[depth] = halves + 1;
                depth += halves[1].box.meets(box);
                stack[depth] = halves;
                depth += halves[0].box.meets(box);
                continue;
            }
            for (const Run *run = runs_ + node.first; run < runs_ + node.last; run++) {
                if (run->box.meets(box) && test(*run))
                    return true;
            }
        }
        return false;
    }

    // The same for the runs whose squared distance from `box` is below `limit`, roughly nearest
    // first. The test may lower the limit.
    template <class Test>
    bool any_run_within(const Box &box, const double &limit, Test test) {
        struct Pending {
            Node *node;
            double distance;
        } stack[max_depth];
        int depth = 0;

        stack[depth++] = {nodes_, squared_distance(extent_, box)};
        while (depth > 0) {
            auto [node, distance] = stack[--depth];
            if (distance >= limit)
                continue;
            if (Node *halves = visit(*node)) {
                Pending first{halves, squared_distance(halves[0].box, box)};
                Pending second{halves + 1, squared_distance(halves[1].box, box)};
                stack[depth++] = first.distance < second.distance ? second : first;
                stack[depth++] = first.distance < second.distance ? first : second;
                continue;
            }
            for (const Run *run = runs_ + node->first; run < runs_ + node->last; run++) {
                if (squared_distance(run->box, box) < limit && test(*run))
                    return true;
            }
        }
        return false;
    }

private:
    struct Node {
        Box box;
        uint32_t first, last; // its runs
        uint32_t halves;      // the first of two nodes, or 0
        uint32_t visits;
    };

    static constexpr int max_depth = 34;
    static constexpr uint32_t leaf_runs = 6;
    static constexpr uint32_t visits_before_halving = 3;

    static size_t most_runs(const hc_outline &outline, uint32_t run_edges);
    static size_t size_with(const hc_outline &outline, uint32_t run_edges);
    static uint32_t choose_run_edges(const hc_outline &outline, size_t budget);

    // Returns the node's halves, if it has any.
    Node *visit(Node &node) {
        if (node.halves == 0) {
            if (node.last - node.first <= leaf_runs || ++node.visits <= visits_before_halving)
                return nullptr;
            halve(node);
        }
        return nodes_ + node.halves;
    }
    void halve(Node &node);
    void add_run(uint32_t from, int32_t step, uint32_t edges);
    void end_path();
    hc_shape_status finish();

    hc_outline outline_;
    Box extent_;
    double margin_ = 0, tolerance_ = 0;
    uint32_t run_edges_, run_count_ = 0, node_count_ = 0;
    Run *runs_;
    Node *nodes_;

    // How far preparing has come.
    PathReader reader_;
    Path path_{};
    uint32_t path_number_ = 0, shell_number_ = 0, path_first_run_ = 0, edges_left_ = 0;
    double path_x_low_ = infinity;
};

} // namespace hilbert::shape
