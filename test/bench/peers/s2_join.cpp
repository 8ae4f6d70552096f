// Joins regions to points with S2, all in memory.
//
// The first file has a ring a line: its region's number, 1 for a shell or 0 for a hole, its number
// of vertices, and their longitudes and latitudes. The second has a point a line. Only indexing the
// regions and searching them is timed: not reading, putting on the sphere, or sorting the points.

#include <algorithm>
#include <chrono>
#include <fstream>
#include <iostream>
#include <memory>
#include <vector>

#include <s2/mutable_s2shape_index.h>
#include <s2/s2contains_point_query.h>
#include <s2/s2latlng.h>
#include <s2/s2lax_polygon_shape.h>
#include <s2/s2loop_measures.h>

namespace {

using Loop = std::vector<S2Point>;

struct Polygon {
    int region;
    std::vector<Loop> loops;
};

bool read_point(std::istream &file, S2Point &point) {
    double longitude = 0, latitude = 0;

    file >> longitude >> latitude;
    point = S2LatLng::FromDegrees(latitude, longitude).ToPoint();
    return !file.fail();
}

// S2 wants the inside on the left, and the first vertex only once.
std::vector<Polygon> read_polygons(const char *path) {
    std::ifstream file(path);
    std::vector<Polygon> polygons;
    bool is_shell = false;

    for (int region = 0, count = 0; file >> region >> is_shell >> count;) {
        Loop loop(count);

        for (S2Point &vertex : loop)
            read_point(file, vertex);
        loop.pop_back();
        if (S2::IsNormalized(loop) != is_shell)
            std::reverse(loop.begin(), loop.end());
        if (is_shell)
            polygons.push_back({region, {}});
        polygons.back().loops.push_back(std::move(loop));
    }
    return polygons;
}

std::vector<S2Point> read_points(const char *path) {
    std::ifstream file(path);
    std::vector<S2Point> points;

    for (S2Point point; read_point(file, point);)
        points.push_back(point);
    std::sort(points.begin(), points.end(),
              [](const S2Point &a, const S2Point &b) { return S2CellId(a) < S2CellId(b); });
    return points;
}

} // namespace

int main(int count, char **arguments) {
    if (count != 3)
        return 2;
    std::vector<Polygon> polygons = read_polygons(arguments[1]);
    std::vector<S2Point> points = read_points(arguments[2]);
    MutableS2ShapeIndex index;
    long pairs = 0;

    for (const Polygon &polygon : polygons)
        index.Add(std::make_unique<S2LaxPolygonShape>(polygon.loops));

    auto start = std::chrono::steady_clock::now();
    index.ForceBuild();
    auto built = std::chrono::steady_clock::now();
    S2ContainsPointQuery<MutableS2ShapeIndex> query(&index, S2VertexModel::CLOSED);

    for (const S2Point &point : points) {
        int last_region = -1;

        query.VisitContainingShapes(point, [&](const S2Shape *shape) {
            pairs += polygons[shape->id()].region != last_region;
            last_region = polygons[shape->id()].region;
            return true;
        });
    }
    std::chrono::duration<double> build = built - start,
                                  search = std::chrono::steady_clock::now() - built;

    std::cout << build.count() << ' ' << search.count() << ' ' << pairs << '\n';
}
