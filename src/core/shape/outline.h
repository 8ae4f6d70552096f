// Reads PostGIS's stored form, trusting none of it.
#pragma once

#include "core/shape/plane.h"

namespace hilbert::shape {

// A point, a line or a ring.
struct Path {
    uint32_t offset, count; // of its vertices
    bool is_hole;
    bool part_has_holes;
};

// Gives an outline's paths in order: each shell, then its holes.
class PathReader {
public:
    explicit PathReader(const hc_outline &outline)
        : at_(outline.start), parts_left_(outline.parts) {}

    // Returns false at the end, and at anything that does not belong in the outline.
    bool next(const hc_outline &outline, Path &path);
    bool is_at_end() const { return parts_left_ == 0 && paths_left_ == 0; }

private:
    bool enter_part(const hc_outline &outline);

    size_t at_;
    size_t next_count_ = 0; // where the next path's number of vertices is
    uint32_t parts_left_, paths_left_ = 0, paths_in_part_ = 0;
};

bool peek_outline(const char *bytes, size_t size, bool is_geodetic, hc_outline &outline);
bool read_outline(const char *bytes, size_t size, bool is_geodetic, hc_outline &outline);
bool outline_of_polygon(const char *points, size_t count, hc_outline &outline);
Box extent_of(const hc_outline &outline);

} // namespace hilbert::shape
