#include "core/shape/map.h"

namespace hilbert::shape {

Box Map::extent_for(const Edges &edges, double radius) {
    // The border lets in the float boxes of points at the shape's own extremes.
    Box extent = edges.extent().grown(std::max(radius, 0.0) + edges.margin());
    return extent.grown(0x1p-21 * extent.magnitude());
}

Map::Map(size_t size, const Box &extent, double radius) : radius_(radius) {
    origin_ = {extent.x_low, extent.y_low};
    scale_ = (1 << levels) / std::max(extent.width(), extent.height());
    slots()[0] = unvisited;
    grow(size);
}

void Map::grow(size_t size) {
    static_assert(HC_MAP_MAX_SIZE / sizeof(Slot) / 4 + quartered <= UINT16_MAX);
    static_assert(HC_MAP_MIN_SIZE > sizeof(Map) + 4 * sizeof(Slot));
    capacity_ = (std::min<size_t>(size, HC_MAP_MAX_SIZE) - sizeof(Map)) / sizeof(Slot);
}

Box Map::box_of(const Square &square) const {
    double side = 1 << square.level;
    Box box{origin_.x + square.x / scale_, origin_.x + (square.x + side) / scale_,
            origin_.y + square.y / scale_, origin_.y + (square.y + side) / scale_};
    // More than the error in finding a box's square.
    double rounding =
        0x1p-48 * (std::abs(origin_.x) + std::abs(origin_.y) + (1 << levels) / scale_);
    return box.grown(rounding);
}

void Map::note(const Square &square, hc_zone zone) {
    slots()[square.slot] = zone;
    if (zone == HC_UNDECIDED && square.level > 0) {
        slots()[square.slot] = quartered + used_ / 4;
        std::fill_n(slots() + used_, 4, unvisited);
        used_ += 4;
    }
}

void Map::begin_survey_step(uint32_t vertices) {
    if (survey_level_ == levels)
        survey_limit_ = used_ + (capacity_ - used_) / 2;
    // At worst, a square takes a pass over all edges.
    squares_left_ = 2 + (1U << 26) / vertices;
}

bool Map::end_survey_step(bool has_more) {
    if (used_ + 4 <= survey_limit_ && (has_more || squares_left_ == 0)) {
        survey_level_ -= squares_left_ > 0;
        return true;
    }
    survey_level_ = levels;
    return false;
}

} // namespace hilbert::shape
