// Remembers the zones of a shape's squares, so that most boxes are settled by a look.
//
// The map is a quadtree that grows where it is asked: a square is classified on its second visit,
// and quartered if that leaves it undecided. It holds no pointer and needs no vertex, so it is also
// the coarse form that stays in memory when a big shape has to go.
#pragma once

#include "core/shape/zone.h"

namespace hilbert::shape {

// Its slots follow it in memory, four to a quartered square.
class Map {
public:
    Map(size_t size, const Edges &edges, double radius);

    void grow(size_t size);
    bool is_full() const { return used_ + 4 > capacity_; }

    hc_zone look(const Box &box) const {
        Square square;
        Slot slot = find(box, square) ? slots()[square.slot] : unvisited;
        return slot < HC_ZONES ? static_cast<hc_zone>(slot) : HC_UNDECIDED;
    }

    hc_zone classify(Edges &edges, const Box &box) {
        Square square;

        if (find(box, square)) {
            Slot &slot = slots()[square.slot];
            if (slot == unvisited)
                slot = visited;
            else if (slot == visited && !is_full())
                settle(edges, square);
            if (slot < HC_ZONES && slot != HC_UNDECIDED)
                return static_cast<hc_zone>(slot);
        }
        return shape::classify(edges, radius_, box);
    }

    void learn(Edges &edges, const Box &box);
    bool survey(Edges &edges);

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
    void settle(Edges &edges, const Square &square);
    bool survey_below(Edges &edges, const Square &square);

    Point origin_;
    double scale_, radius_;
    uint32_t used_ = 4, capacity_ = 0;
    uint32_t survey_limit_ = 0, squares_left_ = 0;
    int survey_level_ = levels;
};

} // namespace hilbert::shape
