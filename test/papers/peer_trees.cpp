// Measures the R-trees that Kamel and Faloutsos compare with, and two packed ones.
//
// Input: lists of boxes, each a count and then lines of `xmin ymin xmax ymax`. The first list is
// the data and the others are windows. Output: a line for each tree, with its name, its nodes,
// the sums of their areas, widths and heights, then the nodes read and rows found for each list.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <iterator>
#include <vector>

#define BOOST_ALLOW_DEPRECATED_HEADERS // Boost 1.74 includes some itself
#include <boost/geometry/algorithms/expand.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/detail/rtree/utilities/view.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

namespace {

namespace geometry = boost::geometry;
namespace spatial = geometry::index;
namespace internals = spatial::detail::rtree;

using Point = geometry::model::point<double, 2, geometry::cs::cartesian>;
using Box = geometry::model::box<Point>;
using Boxes = std::vector<Box>;

constexpr size_t kCapacity = 50;
constexpr size_t kLeastFill = 20; // the 40% that the R*-tree's authors recommend

struct Node {
    Box box;
    Boxes rows; // none in an inner node
};

template <int Axis>
double low(const Box &box) {
    return geometry::get<geometry::min_corner, Axis>(box);
}

template <int Axis>
double high(const Box &box) {
    return geometry::get<geometry::max_corner, Axis>(box);
}

bool meet(const Box &a, const Box &b) {
    return low<0>(a) <= high<0>(b) && low<0>(b) <= high<0>(a) && low<1>(a) <= high<1>(b) &&
           low<1>(b) <= high<1>(a);
}

Box cover(const Boxes &boxes) {
    Box all = boxes.front();
    for (const Box &box : boxes)
        geometry::expand(all, box);
    return all;
}

bool read_boxes(Boxes &boxes) {
    size_t count = 0;
    if (std::scanf("%zu", &count) != 1)
        return false;
    boxes.clear();
    double x0 = 0, y0 = 0, x1 = 0, y1 = 0;
    while (boxes.size() < count && std::scanf("%lf %lf %lf %lf", &x0, &y0, &x1, &y1) == 4)
        boxes.emplace_back(Point(x0, y0), Point(x1, y1));
    return count > 0 && boxes.size() == count;
}

template <class Members>
struct Collector : Members::visitor_const {
    std::vector<Node> nodes;

    void operator()(const typename Members::internal_node &node) {
        Boxes children;
        for (const auto &link : internals::elements(node)) {
            children.push_back(link.first);
            internals::apply_visitor(*this, *link.second);
        }
        nodes.push_back({cover(children), {}});
    }

    void operator()(const typename Members::leaf &leaf) {
        Boxes rows(internals::elements(leaf).begin(), internals::elements(leaf).end());
        nodes.push_back({cover(rows), rows});
    }
};

template <class Tree>
std::vector<Node> nodes_of(const Tree &tree) {
    using View = internals::utilities::view<Tree>;
    Collector<typename View::members_holder> collector;
    View(tree).apply_visitor(collector);
    return collector.nodes;
}

template <class Split>
std::vector<Node> inserted(const Boxes &data) {
    spatial::rtree<Box, Split> tree;
    for (const Box &box : data)
        tree.insert(box);
    return nodes_of(tree);
}

template <int Axis>
bool centre_before(const Box &a, const Box &b) {
    return low<Axis>(a) + high<Axis>(a) < low<Axis>(b) + high<Axis>(b);
}

// Sort-Tile-Recursive. Boost's own packing is a top-down relative of it.
std::vector<Node> tiled(Boxes level) {
    std::vector<Node> nodes;
    do {
        const bool is_leaves = nodes.empty();
        const double pages = std::ceil(static_cast<double>(level.size()) / kCapacity);
        const size_t slice = static_cast<size_t>(std::ceil(std::sqrt(pages))) * kCapacity;
        auto at = [&](size_t offset) { return level.data() + std::min(offset, level.size()); };

        std::stable_sort(level.begin(), level.end(), centre_before<0>);
        for (size_t first = 0; first < level.size(); first += slice)
            std::stable_sort(at(first), at(first + slice), centre_before<1>);
        Boxes parents;
        for (size_t first = 0; first < level.size(); first += kCapacity) {
            const Boxes members(at(first), at(first + kCapacity));
            parents.push_back(cover(members));
            nodes.push_back({parents.back(), is_leaves ? members : Boxes()});
        }
        level = parents;
    } while (level.size() > 1);
    return nodes;
}

// A search reads just the nodes whose boxes meet the window, since each lies inside its parent.
void report(const char *name, const std::vector<Node> &nodes, const std::vector<Boxes> &lists) {
    double area = 0, width = 0, height = 0;
    for (const Node &node : nodes) {
        const double x = high<0>(node.box) - low<0>(node.box);
        const double y = high<1>(node.box) - low<1>(node.box);
        area += x * y;
        width += x;
        height += y;
    }
    std::printf("%s,%zu,%.17g,%.17g,%.17g", name, nodes.size(), area, width, height);
    for (const Boxes &windows : lists) {
        size_t read = 0, found = 0;
        for (const Box &window : windows) {
            for (const Node &node : nodes) {
                if (!meet(node.box, window))
                    continue;
                read++;
                for (const Box &row : node.rows)
                    found += meet(row, window);
            }
        }
        std::printf(",%zu,%zu", read, found);
    }
    std::printf("\n");
}

} // namespace

int main() try {
    Boxes data;
    if (!read_boxes(data)) {
        std::fprintf(stderr, "peer_trees: the input does not start with a list of boxes\n");
        return 1;
    }
    std::vector<Boxes> lists;
    for (Boxes windows; read_boxes(windows);)
        lists.push_back(windows);

    using Linear = spatial::linear<kCapacity, kLeastFill>;
    report("linear", inserted<Linear>(data), lists);
    report("quadratic", inserted<spatial::quadratic<kCapacity, kLeastFill>>(data), lists);
    report("R*", inserted<spatial::rstar<kCapacity, kLeastFill>>(data), lists);
    report("STR", tiled(data), lists);
    report("Boost packed", nodes_of(spatial::rtree<Box, Linear>(data)), lists);
    return 0;
} catch (const std::exception &error) {
    std::fprintf(stderr, "peer_trees: %s\n", error.what());
    return 1;
}
