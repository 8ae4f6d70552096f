// Hands any bytes to every function of the C ABI that reads a shape.
//
// An input is read as a stored value and as a built-in polygon. It is also taken as edits to a
// valid value, so that even an empty corpus gets past the reader.
#include <cstdlib>

#include "../core/shape_samples.h"

namespace {

using namespace shape_test;

void require(bool condition) {
    if (!condition)
        std::abort();
}

bool contradict(hc_zone first, hc_zone second) {
    auto is_inside = [](hc_zone zone) { return zone == HC_INSIDE || zone == HC_POINTS_INSIDE; };
    return first != HC_UNDECIDED && second != HC_UNDECIDED && is_inside(first) != is_inside(second);
}

void exercise(const hc_outline &outline, uint32_t seed) {
    size_t budget = seed % 2 == 0 ? SIZE_MAX : 2048;
    Sides extent{};
    bool is_moderate = hc_outline_extent(&outline, extent.data());

    if (hc_shape_size(&outline, budget) == 0)
        return;
    Prepared prepared(outline, budget);
    require(is_moderate == (prepared.status == HC_SHAPE_READY));
    if (!is_moderate)
        return;

    Samples samples(seed);
    double width = extent[1] - extent[0], height = extent[3] - extent[2];
    double radius = seed % 3 == 0 ? width / 16 : HC_NO_RADIUS;
    Memory<hc_map> map(1024);

    hc_map_begin(map.get(), 1024, prepared.get(), radius);
    for (int i = 0; i < 32; i++) {
        double x = extent[0] + width * samples.below(33) / 32;
        double y = extent[2] + height * samples.below(33) / 32;
        Sides box{x, x + (i % 2) * width / 64, y, y};
        hc_zone zone = prepared.zone(box, radius);

        require(!contradict(zone, prepared.zone(box, radius, map.get())));
        require(hc_shape_distance(prepared.get(), box.data()) >= 0);
        hc_band band{};
        hc_shape_band(prepared.get(), box.data(), &band);
        require(band.low <= band.high);
        if (i == 8)
            hc_map_learn(map.get(), prepared.get(), box.data());
        while (i == 16 && hc_map_survey(map.get(), prepared.get())) {
        }
        require(!contradict(zone, hc_map_look(map.get(), box.data())));
    }
    require(hc_shape_trace(prepared.get(), HC_NO_RADIUS, &outline, extent.data(), true) !=
            HC_OUTSIDE);
    hc_shape_trace(prepared.get(), radius, &outline, extent.data(), false);
}

void read_value(const std::vector<char> &bytes, uint32_t seed) {
    hc_outline outline;
    hc_survey survey;

    hc_survey_value(bytes.data(), bytes.size(), &survey);
    if (hc_outline_read(bytes.data(), bytes.size(), &outline))
        exercise(outline, seed);
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size == 0)
        return 0;
    hc_outline outline;

    read_value({data, data + size}, data[0]);
    if (hc_outline_of_polygon(data, std::min<size_t>(size / sizeof(Vertex), 64), &outline))
        exercise(outline, data[0]);

    std::string valid = serialize(Samples(data[0]).figure(), data[0] % 8);
    std::vector<char> edited(valid.begin(), valid.end());
    for (size_t at = 1; at + 3 <= std::min<size_t>(size, 25); at += 3)
        edited[(data[at] | data[at + 1] << 8) % edited.size()] = char(data[at + 2]);
    read_value(edited, data[0]);
    return 0;
}
