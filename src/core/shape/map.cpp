#include "core/shape/map.h"

namespace hilbert::shape {

Map::Map(size_t size, const Edges &edges, double radius) : radius_(radius) {
    // The border lets in the float boxes of points at the shape's own extremes.
    Box extent = edges.extent().grown(std::max(radius, 0.0) + edges.margin());
    extent = extent.grown(0x1p-21 * extent.magnitude());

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

// The map is not full.
void Map::settle(Edges &edges, const Square &square) {
    double side = 1 << square.level;
    Box box{origin_.x + square.x / scale_, origin_.x + (square.x + side) / scale_,
            origin_.y + square.y / scale_, origin_.y + (square.y + side) / scale_};
    // More than the error in finding a box's square.
    double rounding =
        0x1p-48 * (std::abs(origin_.x) + std::abs(origin_.y) + (1 << levels) / scale_);
    hc_zone zone = shape::classify(edges, radius_, box.grown(rounding));

    slots()[square.slot] = zone;
    if (zone == HC_UNDECIDED && square.level > 0) {
        slots()[square.slot] = quartered + used_ / 4;
        std::fill_n(slots() + used_, 4, unvisited);
        used_ += 4;
    }
}

void Map::learn(Edges &edges, const Box &box) {
    for (Square square{}; !is_full() && find(box, square) && is_unsettled(square);)
        settle(edges, square);
}

// Returns whether there is more to do below the level of this survey.
bool Map::survey_below(Edges &edges, const Square &square) {
    if (is_unsettled(square) && used_ + 4 <= survey_limit_ && squares_left_ > 0) {
        squares_left_--;
        settle(edges, square);
    }

    Slot slot = slots()[square.slot];
    if (slot < quartered || square.level == survey_level_)
        return slot >= quartered;

    bool more = false;
    int level = square.level - 1;
    for (uint32_t quarter = 0; quarter < 4; quarter++)
        more |= survey_below(edges,
                             {4 * (slot - quartered) + quarter, square.x + ((quarter & 1) << level),
                              square.y + ((quarter >> 1) << level), level});
    return more;
}

bool Map::survey(Edges &edges) {
    if (survey_level_ == levels)
        survey_limit_ = used_ + (capacity_ - used_) / 2;
    // At worst, a square takes a pass over all edges.
    squares_left_ = 2 + (1U << 26) / edges.outline().vertices;

    bool has_more = survey_below(edges, {0, 0, 0, levels});
    if (used_ + 4 <= survey_limit_ && (has_more || squares_left_ == 0)) {
        survey_level_ -= squares_left_ > 0;
        return true;
    }
    survey_level_ = levels;
    return false;
}

} // namespace hilbert::shape
