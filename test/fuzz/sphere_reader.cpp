// Hands any bytes to every function of the C ABI that reads a geography.
//
// An input is read as a stored value. It is also taken as edits to a valid value, so that even an
// empty corpus gets past the reader.
#include <cstdlib>

#include "../core/sphere_samples.h"

namespace {

using namespace sphere_test;

void require(bool condition) {
    if (!condition)
        std::abort();
}

bool contradict(hc_zone first, hc_zone second) {
    return first != HC_UNDECIDED && second != HC_UNDECIDED && first != second;
}

void exercise(Prepared &shape, const Box &vertex, uint32_t seed) {
    Samples samples(seed);
    hc_sphere_radius radius =
        seed % 3 == 0 ? hc_sphere_radius_of(samples.scale(1e-6, 4), 1, 0.99) : hc_sphere_radius{};
    Memory<hc_map> map(1024);

    require(shape.zone(vertex) == HC_UNDECIDED);
    hc_sphere_map_begin(map.get(), 1024);
    for (int i = 0; i < 32; i++) {
        Place point = samples.near({vertex[0], vertex[2], vertex[4]}, samples.scale(1e-8, 3));
        Box box = box_round(point, i % 2 * samples.scale(1e-8, 1));
        hc_zone zone = shape.zone(box_round(point), radius);
        double angle = hc_sphere_angle(shape.get(), box.data());

        require(!contradict(zone, shape.zone(box, radius, map.get())));
        require(angle == 0 || (angle > 0 && shape.zone(box_round(point)) == HC_OUTSIDE));
        if (i == 8)
            hc_sphere_map_learn(map.get(), shape.get(), &radius, box.data());
        while (i == 16 && hc_sphere_map_survey(map.get(), shape.get(), &radius)) {
        }
        require(!contradict(zone, hc_sphere_map_look(map.get(), box.data())));
    }
}

void read_value(const std::vector<char> &bytes, uint32_t seed) {
    hc_outline outline;
    Box vertex{};

    if (!hc_sphere_outline_read(bytes.data(), bytes.size(), &outline))
        return;
    bool has_vertex = hc_sphere_first_vertex(&outline, vertex.data());
    Prepared shape(outline);

    if (shape.status == HC_SHAPE_READY) {
        require(has_vertex);
        exercise(shape, vertex, seed);
    }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size == 0)
        return 0;
    read_value({data, data + size}, data[0]);

    std::string valid = shape_test::serialize(Samples(data[0]).figure(), geodetic | data[0] % 4);
    std::vector<char> edited(valid.begin(), valid.end());
    for (size_t at = 1; at + 3 <= std::min<size_t>(size, 25); at += 3)
        edited[(data[at] | data[at + 1] << 8) % edited.size()] = char(data[at + 2]);
    read_value(edited, data[0]);
    return 0;
}
