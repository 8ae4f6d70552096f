#include "core/shape/outline.h"

#include "core/shape/stored.h"

namespace hilbert::shape {
namespace {

// PostGIS numbers points, lines and polygons as hc_outline_kind does, and then their multis.
constexpr uint32_t kinds = 3;
constexpr int32_t default_geodetic_srid = 4326;
constexpr size_t largest_value = size_t{1} << 30;

// Whether a path has so many vertices, not counting those that repeat the one before.
bool has_distinct_vertices(const hc_outline &outline, const Path &path, uint32_t wanted) {
    const char *vertex = outline.data + path.offset;
    uint32_t found = 1;

    for (uint32_t i = 1; i < path.count && found < wanted; i++, vertex += outline.stride)
        found += Point::at(vertex) != Point::at(vertex + outline.stride);
    return found >= wanted;
}

bool is_closed(const hc_outline &outline, const Path &path) {
    const char *first = outline.data + path.offset;
    return Point::at(first) == Point::at(first + size_t{path.count - 1} * outline.stride);
}

} // namespace

bool PathReader::enter_part(const hc_outline &outline) {
    if (parts_left_ == 0 || at_ + 2 * word > outline.size ||
        word_at(outline.data + at_) != static_cast<uint32_t>(outline.kind))
        return false;
    next_count_ = at_ + word;
    at_ += 2 * word;
    paths_in_part_ = 1;
    if (outline.kind == HC_AREAS) {
        paths_in_part_ = word_at(outline.data + next_count_);
        next_count_ = at_;
        at_ += (size_t{paths_in_part_} + paths_in_part_ % 2) * word;
    }
    if (paths_in_part_ == 0 || at_ > outline.size)
        return false;
    paths_left_ = paths_in_part_;
    parts_left_--;
    return true;
}

bool PathReader::next(const hc_outline &outline, Path &path) {
    if (outline.is_builtin) {
        path = {0, outline.vertices, false, false};
        return parts_left_ > 0 && parts_left_-- > 0;
    }
    if (paths_left_ == 0 && !enter_part(outline))
        return false;

    uint32_t count = word_at(outline.data + next_count_);
    size_t bytes = size_t{count} * outline.stride;
    if (count == 0 || bytes > outline.size - at_)
        return false;
    path = {static_cast<uint32_t>(at_), count, paths_left_<paths_in_part_, paths_in_part_> 1};
    at_ += bytes;
    next_count_ += word;
    paths_left_--;
    return true;
}

bool peek_outline(const char *bytes, size_t size, bool is_geodetic, hc_outline &outline) {
    outline = {};
    if (size < word || size > largest_value)
        return false;

    auto byte = [&](int at) { return uint32_t{static_cast<uint8_t>(bytes[at])}; };
    uint32_t flags = byte(3);
    size_t at = type_offset(flags);

    // The SRID is a signed number of 21 bits.
    outline.srid = static_cast<int32_t>((byte(0) << 16 | byte(1) << 8 | byte(2)) << 11) >> 11;
    if (is_geodetic && outline.srid <= 0)
        outline.srid = default_geodetic_srid;
    if (((flags & geodetic) != 0 && !is_geodetic) || at + 2 * word > size)
        return false;
    uint32_t type = word_at(bytes + at), count = word_at(bytes + at + word);
    if (type == 0 || type > 2 * kinds || count == 0)
        return false;

    bool is_multi = type > kinds;
    outline.data = bytes;
    outline.size = size;
    outline.start = at + (is_multi ? 2 * word : 0);
    outline.stride = ordinates_of(flags) * sizeof(double);
    outline.is_point = type == HC_POINTS;
    outline.is_geodetic = is_geodetic;
    outline.parts = is_multi ? count : 1;
    outline.kind = static_cast<hc_outline_kind>(is_multi ? type - kinds : type);
    return true;
}

bool read_outline(const char *bytes, size_t size, bool is_geodetic, hc_outline &outline) {
    if (!peek_outline(bytes, size, is_geodetic, outline))
        return false;

    uint32_t fewest = outline.kind == HC_AREAS ? 4 : outline.kind == HC_LINES ? 2 : 1;
    PathReader reader(outline);
    for (Path path{}; reader.next(outline, path);) {
        if (path.count < fewest || (outline.kind == HC_POINTS && path.count > 1) ||
            (outline.kind == HC_AREAS && !is_closed(outline, path)))
            return false;
        outline.paths++;
        outline.vertices += path.count;
        outline.has_holes |= path.is_hole;
        outline.is_collapsed |= !has_distinct_vertices(outline, path, fewest);
    }
    return reader.is_at_end();
}

bool outline_of_polygon(const char *points, size_t count, hc_outline &outline) {
    if (count == 0 || count > largest_value / sizeof(Point))
        return false;
    outline = {.data = points,
               .size = static_cast<uint32_t>(count * sizeof(Point)),
               .stride = sizeof(Point),
               .parts = 1,
               .paths = 1,
               .vertices = static_cast<uint32_t>(count),
               .kind = HC_AREAS,
               .is_builtin = true};
    return true;
}

Box extent_of(const hc_outline &outline) {
    Box extent;
    PathReader reader(outline);

    for (Path path{}; reader.next(outline, path);)
        extent.add(box_of_vertices(outline.data + path.offset, outline.stride, path.count));
    return extent;
}

} // namespace hilbert::shape
