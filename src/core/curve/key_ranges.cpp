// The key space is cut into pieces: orthants, then runs of levels, then cells. A piece that cannot
// meet the window becomes part of a gap, and the heaviest piece in doubt is cut again until the
// budget is spent. The heaviest gaps then separate the ranges.
//
// Keys are like floats, so the number of keys in a gap says little about the rows that it spares.
// A piece's weight is instead a guess at its share of the rows: that each doubling of the distance
// from the window holds as many as the last, that they thin out on levels above the window's, and
// that they are mostly small. The guess decides only how tight the ranges are, never whether they
// cover.

#include "core/curve/key_ranges.h"

#include <memory>

#include "core/curve/cell_window.h"
#include "core/curve/plane_key.h"
#include "core/curve/row.h"
#include "core/curve/tables.h"

namespace hilbert {
namespace {

constexpr Key kLastInfinite{kHeadInfinite, kLastDigits};

// Of the boxes that are smaller than a cell, the share that are not smaller than its children.
constexpr double kLargeShare = 1.0 / 16;

struct Piece {
    uint128 digits;   // those above `depth`
    double corner[4]; // magnitudes, nearest the origin
    double weight;
    double rarity;     // the part of the weight that is due to level and size
    double gap_before; // the weight of the gap that ends here
    int32_t next;      // in key order
    int16_t low_level; // depth is 0 unless these are equal
    int16_t high_level;
    uint8_t orthant, depth, state;
    bool live; // not yet replaced by its parts
};

int32_t piece_budget(int max_ranges) {
    return 2048 + 32 * max_ranges;
}

hc_key_range range_between(Key first, Key last) {
    hc_key_range range{{{0, 0, 0}}, {{0, 0, kTidMask}}};
    set_key(range.first, first);
    set_key(range.last, last);
    return range;
}

template <int Dims>
class Cover {
public:
    Cover(const StateTable<Dims> &table, int mapping, const AxisWindow (&window)[2], int max_ranges,
          void *workspace)
        : table_(table), mapping_(mapping), window_(window), max_ranges_(max_ranges),
          budget_(piece_budget(max_ranges)) {
        size_t space = key_ranges_workspace(max_ranges);
        pieces_ = static_cast<Piece *>(std::align(alignof(Piece), 1, workspace, space));
        queue_ = reinterpret_cast<int32_t *>(pieces_ + budget_);
        double magnitude = std::max(window[0].magnitude(), window[1].magnitude());
        window_level_ = magnitude > 0 ? level_of(magnitude) : kUnitLevel;
        window_side_ =
            std::min(std::max(window[0].width(), window[1].width()), side_of_level(window_level_));
    }

    int write(bool with_infinite, hc_key_range *ranges) {
        refine();
        pieces_[kEnd].live = with_infinite;
        choose_gaps();

        int count = 0;
        for (int32_t at = pieces_[kStart].next; at != kStart; at = pieces_[at].next) {
            const Piece &piece = pieces_[at];
            if (!piece.live)
                continue;
            hc_key_range range =
                at == kEnd ? range_between({kHeadInfinite, 0}, kLastInfinite) : range_of(piece);
            if (count == 0 || piece.gap_before > 0)
                ranges[count++] = range;
            else
                ranges[count - 1].last = range.last;
        }
        return count;
    }

private:
    // The list is a ring through these two. The end stands for the infinite boxes.
    static constexpr int32_t kStart = 0, kEnd = 1;

    static hc_key_range range_of(const Piece &piece) {
        uint64_t orthant = uint64_t{piece.orthant} << kLevelBits;
        uint128 open = piece.depth * Dims == 128 ? 0 : kLastDigits >> piece.depth * Dims;
        return range_between({orthant + piece.low_level, piece.digits},
                             {orthant + piece.high_level, piece.digits | open});
    }

    // The values of a mapped axis whose magnitudes lie in [from, to).
    Interval values(unsigned orthant, int axis, double from, double to) const {
        bool negative = axis < 2 ? is_negative_in(orthant >> 2, axis)
                                 : mapping_ == HC_H4XY && is_negative_in(orthant & 3, axis - 2);
        if (negative)
            return {-just_below(to), -std::max(from, DBL_TRUE_MIN)};
        return {from, just_below(to)};
    }

    Overlap overlap_of(const Interval (&cell)[Dims]) const {
        Overlap overlap = Overlap::kAll;
        for (int axis = 0; axis < 2; axis++) {
            const AxisWindow &window = window_[axis];
            if constexpr (Dims == 2)
                overlap = std::min(overlap, window.of_centres(cell[axis]));
            else if (mapping_ == HC_H4XY)
                overlap = std::min(overlap, window.of_bounds(cell[axis], cell[axis + 2]));
            else
                overlap =
                    std::min(overlap, window.of_centres_and_sizes(cell[axis], cell[axis + 2]));
        }
        return overlap;
    }

    Overlap overlap_of(const Piece &piece) const {
        double side = side_of_level(piece.high_level - piece.depth);
        Interval cell[Dims];
        for (int axis = 0; axis < Dims; axis++)
            cell[axis] = values(piece.orthant, axis, piece.corner[axis], piece.corner[axis] + side);
        Overlap whole = overlap_of(cell);
        if (piece.depth > 0 || piece.low_level == 0 || whole != Overlap::kSome)
            return whole;

        // A run of levels leaves out the cube below it: on some axis, a magnitude is beyond that.
        Overlap best = Overlap::kNoBoxes;
        for (int axis = 0; axis < Dims; axis++) {
            Interval full = cell[axis];
            cell[axis] = values(piece.orthant, axis, side_of_level(piece.low_level - 1), side);
            best = std::max(best, overlap_of(cell));
            cell[axis] = full;
        }
        return std::min(best, Overlap::kSome);
    }

    // A run of levels is weighed as the level in it that is nearest the window's.
    double weight_of(const Piece &piece) const {
        int level = std::clamp<int>(window_level_, piece.low_level, piece.high_level);
        double side = std::min(side_of_level(level - piece.depth), DBL_MAX);
        double distance = std::max(side, window_side_);
        for (int axis = 0; axis < 2; axis++) {
            double corner = piece.corner[axis];
            Interval cell = values(piece.orthant, axis, corner, corner + side);
            distance = std::max(distance, window_[axis].distance_to(cell));
        }
        double ratio = std::max(side / distance, 0x1p-100);
        return piece.rarity * ratio * ratio;
    }

    // The share of the boxes at a child's place that have the child's sizes.
    double share_of(const Piece &parent, unsigned cell) const {
        double share = 1;
        for (int axis = 0; axis < 2 && Dims == 4; axis++) {
            unsigned first = cell >> (3 - axis) & 1, second = cell >> (1 - axis) & 1;
            bool xy = mapping_ == HC_H4XY;
            if (parent.corner[axis + 2] != (xy ? parent.corner[axis] : 0))
                share *= 0.5;
            else
                share *= second != (xy ? first : 0) ? kLargeShare : 1 - kLargeShare;
        }
        return share;
    }

    auto lighter() const {
        return [this](int32_t a, int32_t b) { return pieces_[a].weight < pieces_[b].weight; };
    }

    // Puts a part after `tail` in the list, or adds it to the gap that follows `tail`.
    void place(Piece part, int32_t &tail, double &gap) {
        Overlap overlap = overlap_of(part);
        if (overlap == Overlap::kNoBoxes)
            return;
        part.weight = weight_of(part);
        if (overlap == Overlap::kNone) {
            gap += part.weight;
            return;
        }

        part.gap_before = gap;
        part.next = pieces_[tail].next;
        part.live = true;
        gap = 0;
        tail = pieces_[tail].next = count_++;
        pieces_[tail] = part;
        // Below depth high_level, a cell is narrower than the least double.
        if (overlap == Overlap::kSome && part.depth < std::min<int>(kKeyLevels, part.high_level)) {
            queue_[queued_++] = tail;
            std::push_heap(queue_, queue_ + queued_, lighter());
        }
    }

    void place_levels(unsigned orthant, int low, int high, int32_t &tail, double &gap) {
        Piece part{};
        part.orthant = static_cast<uint8_t>(orthant);
        part.low_level = static_cast<int16_t>(low);
        part.high_level = static_cast<int16_t>(high);
        part.state = table_.start_state(static_cast<unsigned>(high));
        part.rarity = power_of_two(-std::clamp(low - window_level_, 0, 400));
        // Few boxes straddle an axis.
        for (int axis = 0; axis < 2 && mapping_ == HC_H4XY; axis++)
            if (is_negative_in(orthant >> 2, axis) != is_negative_in(orthant & 3, axis))
                part.rarity *= kLargeShare;
        place(part, tail, gap);
    }

    void place_children(const Piece &parent, int32_t &tail, double &gap) {
        double half = side_of_level(parent.high_level - parent.depth - 1);
        // The first orthant of a level's cube holds the lower levels.
        for (unsigned digit = parent.depth == 0 ? 1 : 0; digit < 1 << Dims; digit++) {
            unsigned cell = table_.cell[parent.state][digit];
            Piece part = parent;
            part.depth++;
            part.digits |= uint128{digit} << (128 - Dims) >> Dims * parent.depth;
            part.state = table_.next[parent.state][cell];
            part.rarity *= share_of(parent, cell);
            for (int axis = 0; axis < Dims; axis++)
                part.corner[axis] += cell >> (Dims - 1 - axis) & 1 ? half : 0;
            place(part, tail, gap);
        }
    }

    void refine() {
        pieces_[kStart] = pieces_[kEnd] = {};
        pieces_[kStart].next = kEnd;
        pieces_[kEnd].next = kStart;
        int32_t tail = kStart;
        double gap = 0;
        for (unsigned orthant = 0; orthant < 16; orthant += mapping_ == HC_H4XY ? 1 : 4)
            place_levels(orthant, 0, kMaxLevel, tail, gap);
        // Any weight will do to keep the infinite boxes apart when there are ranges to spare.
        pieces_[kEnd].gap_before = gap + DBL_MIN;

        while (queued_ > 0 && count_ + (1 << Dims) <= budget_) {
            std::pop_heap(queue_, queue_ + queued_, lighter());
            tail = queue_[--queued_];
            pieces_[tail].live = false;
            Piece parent = pieces_[tail];
            gap = 0;
            if (parent.low_level == parent.high_level) {
                place_children(parent, tail, gap);
            } else {
                int middle = (parent.low_level + parent.high_level) / 2;
                place_levels(parent.orthant, parent.low_level, middle, tail, gap);
                place_levels(parent.orthant, middle + 1, parent.high_level, tail, gap);
            }
            pieces_[parent.next].gap_before += gap;
        }
    }

    // Leaves a positive gap_before only on the live pieces that follow the heaviest gaps.
    void choose_gaps() {
        int32_t gaps = 0;
        double gap = 0;
        bool seen_live = false;
        for (int32_t at = pieces_[kStart].next; at != kStart; at = pieces_[at].next) {
            Piece &piece = pieces_[at];
            gap += piece.gap_before;
            if (!piece.live)
                continue;
            piece.gap_before = gap;
            if (seen_live && gap > 0)
                queue_[gaps++] = at;
            seen_live = true;
            gap = 0;
        }
        if (gaps < max_ranges_)
            return;
        std::nth_element(queue_, queue_ + max_ranges_ - 1, queue_ + gaps,
                         [&](int32_t a, int32_t b) {
                             double first = pieces_[a].gap_before, second = pieces_[b].gap_before;
                             return first != second ? first > second : a < b;
                         });
        for (int32_t i = max_ranges_ - 1; i < gaps; i++)
            pieces_[queue_[i]].gap_before = 0;
    }

    const StateTable<Dims> &table_;
    int mapping_;
    const AxisWindow (&window_)[2];
    int max_ranges_;
    int window_level_;
    double window_side_;
    int32_t budget_;
    Piece *pieces_;
    int32_t *queue_; // a heap of the pieces in doubt
    int32_t count_ = 2, queued_ = 0;
};

int low_x_ranges(Interval lows, bool with_infinite, int max_ranges, hc_key_range *ranges) {
    ranges[0] = range_between({0, uint128{to_value_ordinal(lows.low)} << 64},
                              {0, uint128{to_value_ordinal(lows.high)} << 64});
    if (!with_infinite)
        return 1;
    if (max_ranges == 1) {
        set_key(ranges[0].last, kLastInfinite);
        return 1;
    }
    ranges[1] = range_between({kHeadInfinite, 0}, kLastInfinite);
    return 2;
}

} // namespace

size_t key_ranges_workspace(int max_ranges) {
    return alignof(Piece) + piece_budget(max_ranges) * (sizeof(Piece) + sizeof(int32_t));
}

int key_ranges(const hc_order &order, const double window[4], const double max_size[2],
               int max_ranges, void *workspace, hc_key_range *ranges) {
    if (!(window[0] <= window[1] && window[2] <= window[3]) || max_size[0] < 0 || max_size[1] < 0)
        return 0;
    auto axis_window = [&](int axis) {
        return AxisWindow(window[2 * axis], window[2 * axis + 1],
                          is_finite(max_size[axis]) ? max_size[axis] : __builtin_inf(),
                          scale_factor(order.scale[axis]));
    };
    const AxisWindow axes[2] = {axis_window(0), axis_window(1)};
    bool with_infinite = axes[0].reaches_infinity() || axes[1].reaches_infinity();

    if (order.mapping == HC_LOWX)
        return low_x_ranges(axes[0].low_bounds(), with_infinite, max_ranges, ranges);
    if (order.mapping == HC_H2 || order.mapping == HC_Z2)
        return Cover<2>(plane_curve(order.mapping).states, order.mapping, axes, max_ranges,
                        workspace)
            .write(with_infinite, ranges);
    return Cover<4>(box_curve(order.mapping, order.curve).states, order.mapping, axes, max_ranges,
                    workspace)
        .write(with_infinite, ranges);
}

} // namespace hilbert
