// Finds the nearest neighbours of each point with nanoflann. Its arguments are a file of points,
// with one's x and y on each line, and the number of neighbours.
#include <array>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <vector>

#include <nanoflann.hpp>

namespace {

struct Points {
    std::vector<std::array<double, 2>> all;

    size_t kdtree_get_point_count() const { return all.size(); }
    double kdtree_get_pt(size_t point, size_t axis) const { return all[point][axis]; }
    template <class Box>
    bool kdtree_get_bbox(Box &) const {
        return false;
    }
};

using Tree =
    nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Points>, Points, 2>;

double now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

void search(const Points &points, size_t wanted) {
    std::vector<uint32_t> neighbours(wanted);
    std::vector<double> squares(wanted);
    size_t pairs = 0;
    double start = now();
    Tree tree(2, points);
    double built = now();

    for (const auto &point : points.all)
        pairs += tree.knnSearch(point.data(), wanted, neighbours.data(), squares.data());
    std::printf("%f %f %zu\n", built - start, now() - built, pairs);
}

} // namespace

int main(int count, char **arguments) try {
    if (count != 3)
        return 2;
    std::ifstream file(arguments[1]);
    Points points;

    for (double x = 0, y = 0; file >> x >> y;)
        points.all.push_back({x, y});
    search(points, std::strtoul(arguments[2], nullptr, 10));
    return 0;
} catch (const std::exception &error) {
    (void)std::fputs(error.what(), stderr);
    return 1;
}
