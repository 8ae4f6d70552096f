// Finds the edges of a geography by place.
//
// One pass puts each vertex on the sphere, in fixed point, and cuts each path into runs of edges
// with a box. As in the plane, the tree over the runs grows as it is used.
#pragma once

#include "core/shape/outline.h"
#include "core/sphere/space.h"

namespace hilbert::sphere {

// The side of the sphere on which one coordinate is positive, or negative.
struct Hemisphere {
    static constexpr int count = 6;
    // Every vertex of a polygon is at least so far inside its hemisphere.
    static constexpr double least_depth = 1e-6;

    int number;

    int axis() const { return number / 2; }
    double sign() const { return number % 2 == 0 ? 1 : -1; }
};

struct Run {
    Bounds box;
    uint32_t first; // its first vertex
    uint32_t path;
    uint32_t edges; // 0 for a point
};

struct Ring {
    Bounds box;
    uint32_t shell; // the first path of its part
    Hemisphere hemisphere;
};

// Its vertices, rings, runs and nodes follow it in memory.
class Arcs {
public:
    static size_t size_for(const hc_outline &outline);

    explicit Arcs(const hc_outline &outline);
    hc_shape_status prepare();

    uint32_t vertex_count() const { return outline_.vertices; }
    bool has_area() const { return outline_.kind == HC_AREAS; }
    bool is_one_sided() const { return whole_.deepest(0).number >= 0; }
    bool has_rings_in(Hemisphere side) const { return (hemispheres_ >> side.number & 1) != 0; }
    const Ring &ring(uint32_t path) const { return rings_[path]; }

    Vector vertex(const Run &run, uint32_t number) const {
        return vertices_[run.first + number].vector();
    }

    // Whether `test` holds for a run whose box passes `may_matter`. It stops at the first.
    bool any_run(auto may_matter, auto test) {
        Node *stack[max_depth];
        int depth = 0;

        stack[depth++] = nodes_;
        while (depth > 0) {
            Node &node = *stack[--depth];
            if (!may_matter(node.box))
                continue;
            if (Node *halves = visit(node)) {
                stack[depth++] = halves + 1;
                stack[depth++] = halves;
                continue;
            }
            for (const Run *run = runs_ + node.first; run < runs_ + node.last; run++) {
                if (may_matter(run->box) && test(*run))
                    return true;
            }
        }
        return false;
    }

    // The squared distance to the nearest edge, or `limit` if that is less. It may stop at any
    // that is below `enough`.
    double nearest(const Vector &point, double limit, double enough);

private:
    static constexpr double unit = 1 << 30;

    struct Vertex {
        int32_t on[3];

        Vector vector() const { return {on[0] / unit, on[1] / unit, on[2] / unit}; }
    };

    // The box of some vertices.
    struct Extent {
        Vector low{2, 2, 2}, high{-2, -2, -2};

        void add(const Extent &other);
        Hemisphere deepest(uint32_t preferred) const;
    };

    struct Node {
        Bounds box;
        uint32_t first, last; // its runs
        uint32_t halves;      // the first of two nodes, or 0
        uint32_t visits;
    };

    static constexpr int max_depth = 34;
    static constexpr uint32_t leaf_runs = 6;
    static constexpr uint32_t visits_before_halving = 3;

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
    double squared_distance_to(const Run &run, const Vector &point) const;

    bool place_vertices(uint32_t count);
    bool add_run(uint32_t edges);
    bool begin_path();
    bool end_part();

    hc_outline outline_;
    Vertex *vertices_;
    Ring *rings_;
    Run *runs_;
    Node *nodes_;
    uint32_t run_count_ = 0, node_count_ = 1;
    uint32_t hemispheres_ = 0; // a bit for each that a ring has
    Extent whole_;

    // How far preparing has come.
    shape::PathReader reader_;
    shape::Path path_{};
    uint32_t placed_ = 0, paths_begun_ = 0, shell_ = 0, edges_left_ = 0;
    Extent part_;
};

} // namespace hilbert::sphere
