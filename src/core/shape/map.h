// Remembers the zones of a shape's squares, so that most boxes are settled by a look.
//
// The map is a quadtree that grows where it is asked: a square is classified on its second visit,
// and quartered if that leaves it undecided. It holds no pointer and needs no vertex, so it is also
// the coarse form that stays in memory when a big shape has to go. `zone_of` is the shape's own
// way from a box to a zone.
#pragma once

#include "core/shape/zone.h"

namespace hilbert::shape {

// Its slots follow it in memory, four to a quartered square.
class Map {
public:
    Map(size_t size, const Box &extent, double radius);
    // What a map of this shape has to hold.
    static Box extent_for(const Edges &edges, double radius);

    double radius() const { return radius_; }
    void grow(size_t size);
    bool is_full() const { return used_ + 4 > capacity_; }

    hc_zone look(const Box &box) const {
        Square square;
        Slot slot = find(box, square) ? slots()[square.slot] : unvisited;
        return slot < HC_ZONES ? static_cast<hc_zone>(slot) : HC_UNDECIDED;
    }

    // A look from which the map may grow.
    hc_zone visit(const Box &box, auto zone_of) {
        Square square;

        if (find(box, square)) {
            Slot &slot = slots()[square.slot];
            if (slot == unvisited)
                slot = visited;
            else if (slot == visited && !is_full())
                settle(square, zone_of);
            if (slot < HC_ZONES)
                return static_cast<hc_zone>(slot);
        }
        return HC_UNDECIDED;
    }

    void learn(const Box &box, auto zone_of) {
        for (Square square{}; !is_full() && find(box, square) && is_unsettled(square);)
            settle(square, zone_of);
    }

    bool survey(uint32_t vertices, auto zone_of) {
        begin_survey_step(vertices);
        return end_survey_step(survey_below({0, 0, 0, levels}, zone_of));
    }

private:
    // A zone, one of these, or quartered + n if the square's quarters are in the slots from 4 * n.
    using Slot = uint16_t;
    static constexpr Slot unvisited = HC_ZONES, visited = unvisited + 1, quartered = visited + 1;
    static constexpr int levels = 22;

    // Its corner is in units of the smallest squares, and its side is 2^level of them.
    struct Square {
        uint32_t slot, x, y;
        int level;
    };

    Slot *slots() { return reinterpret_cast<Slot *>(this + 1); }
    const Slot *slots() const { return reinterpret_cast<const Slot *>(this + 1); }

    // Finds the smallest square that holds the box, unless the box is off the map.
    bool find(const Box &box, Square &square) const {
        constexpr double side = 1 << levels;
        Box on{(box.x_low - origin_.x) * scale_, (box.x_high - origin_.x) * scale_,
               (box.y_low - origin_.y) * scale_, (box.y_high - origin_.y) * scale_};

        if (!(on.x_low >= 0 && on.x_low <= on.x_high && on.x_high < side && on.y_low >= 0 &&
              on.y_low <= on.y_high && on.y_high < side))
            return false;

        auto x = static_cast<uint32_t>(on.x_low), y = static_cast<uint32_t>(on.y_low);
        uint32_t differing =
            (x ^ static_cast<uint32_t>(on.x_high)) | (y ^ static_cast<uint32_t>(on.y_high));
        uint32_t slot = 0;
        int level = levels;
        while (slots()[slot] >= quartered && differing >> (level - 1) == 0) {
            level--;
            slot = 4 * (slots()[slot] - quartered) + (x >> level & 1) + 2 * (y >> level & 1);
        }
        square = {slot, x >> level << level, y >> level << level, level};
        return true;
    }

    bool is_unsettled(const Square &square) const {
        return slots()[square.slot] == unvisited || slots()[square.slot] == visited;
    }
    Box box_of(const Square &square) const;
    void note(const Square &square, hc_zone zone);
    // The map is not full.
    void settle(const Square &square, auto zone_of) { note(square, zone_of(box_of(square))); }

    void begin_survey_step(uint32_t vertices);
    bool end_survey_step(bool has_more);

    // Returns whether there is more to do below the level of this survey.
    bool survey_below(const Square &square, auto zone_of) {
        if (is_unsettled(square) && used_ + 4 <= survey_limit_ && squares_left_ > 0) {
            squares_left_--;
            settle(square, zone_of);
        }

        Slot slot = slots()[square.slot];
        if (slot < quartered || square.level == survey_level_)
            return slot >= quartered;

        bool more = false;
        int level = square.level - 1;
        for (uint32_t quarter = 0; quarter < 4; quarter++)
            more |=
                survey_below({4 * (slot - quartered) + quarter, square.x + ((quarter & 1) << level),
                              square.y + ((quarter >> 1) << level), level},
                             zone_of);
        return more;
    }

    Point origin_;
    double scale_, radius_;
    uint32_t used_ = 4, capacity_ = 0;
    uint32_t survey_limit_ = 0, squares_left_ = 0;
    int survey_level_ = levels;
};

} // namespace hilbert::shape

struct hc_map : hilbert::shape::Map {
    using Map::Map;
};
