#include "core/curve/stretch.h"

#include <cfloat>

#include "core/curve/fixed_point.h"
#include "core/curve/plane_key.h"
#include "core/curve/row.h"
#include "core/curve/tables.h"

namespace hilbert {
namespace {

// Searches the cube of one level for a point of the window whose digits lie in [first, last].
template <int Dims>
class CubeSearch {
public:
    // `magnitudes` is the part of the window in one quadrant, which must reach this level.
    CubeSearch(const StateTable<Dims> &table, bool diagonal, const double (&magnitudes)[4],
               int level)
        : table_(table), spread_(Dims == 2  ? 1
                                 : diagonal ? 5
                                            : 4),
          level_(level) {
        double top = just_below(side_of_level(level));
        // The fifth coordinate makes the grid that of this level.
        to_fixed_point({magnitudes[0], std::min(magnitudes[1], top), magnitudes[2],
                        std::min(magnitudes[3], top), top},
                       window_);
    }

    bool finds(uint128 first, uint128 last) const {
        Node node{table_.start_state(static_cast<unsigned>(level_)), kKeyLevels, 0, 0};

        // While the ends agree there is one way down, and only the cell reached needs a test.
        for (; node.open > 0 && digit_of(first) == digit_of(last); first <<= Dims, last <<= Dims) {
            unsigned cell = table_.cell[node.state][digit_of(first)];
            unsigned quadrant = cell >> (Dims - 2);
            if (cell != quadrant * spread_ || is_lower_level(node, quadrant))
                return false;
            node = child(node, quadrant);
        }
        return meets(node) && finds_below(node, first, last, true, true);
    }

private:
    struct Node {
        unsigned state;
        int open; // the bits of each coordinate that are still to choose
        uint64_t x, y;
    };

    static unsigned digit_of(uint128 digits) {
        return static_cast<unsigned>(digits >> (128 - Dims));
    }

    // The first orthant of a level's cube holds the lower levels, whose heads differ.
    bool is_lower_level(Node node, unsigned quadrant) const {
        return node.open == kKeyLevels && quadrant == 0 && level_ > 0;
    }

    Node child(Node node, unsigned quadrant) const {
        return {table_.next[node.state][quadrant * spread_], node.open - 1,
                node.x << 1 | quadrant >> 1, node.y << 1 | (quadrant & 1)};
    }

    bool meets(Node node) const {
        auto within = [&](uint64_t at, uint64_t low, uint64_t high) {
            return at >= low >> node.open && at <= high >> node.open;
        };
        return within(node.x, window_[0], window_[1]) && within(node.y, window_[2], window_[3]);
    }

    // The node meets the window. It recurses only along the paths of the two ends.
    bool finds_below(Node node, uint128 first, uint128 last, bool on_first, bool on_last) const {
        if (node.open == 0)
            return true;
        int from = on_first ? static_cast<int>(digit_of(first)) : -1;
        int to = on_last ? static_cast<int>(digit_of(last)) : 1 << Dims;
        for (unsigned quadrant = 0; quadrant < 4; quadrant++) {
            int digit = table_.digit[node.state][quadrant * spread_];
            Node inner = child(node, quadrant);
            if (digit < from || digit > to || is_lower_level(node, quadrant) || !meets(inner))
                continue;
            if ((digit != from && digit != to) ||
                finds_below(inner, first << Dims, last << Dims, digit == from, digit == to))
                return true;
        }
        return false;
    }

    const StateTable<Dims> &table_;
    unsigned spread_; // a quadrant times this is the cell that holds its points
    int level_;
    uint32_t window_[5];
};

// Sets the magnitudes of the finite part of the window in a quadrant. False if there is none.
bool fold(const double (&window)[4], unsigned quadrant, double (&magnitudes)[4]) {
    for (int axis = 0; axis < 2; axis++) {
        double low = window[2 * axis], high = window[2 * axis + 1];
        bool negative = is_negative_in(quadrant, axis);
        magnitudes[2 * axis] = negative ? std::max(-high, DBL_TRUE_MIN) : std::max(low, 0.0);
        magnitudes[2 * axis + 1] = std::min(negative ? -low : high, DBL_MAX);
        if (magnitudes[2 * axis] > magnitudes[2 * axis + 1])
            return false;
    }
    return true;
}

template <int Dims>
bool curve_meets(const StateTable<Dims> &table, bool diagonal, Key first, Key last,
                 const double (&window)[4]) {
    for (auto quadrant = static_cast<unsigned>(first.head >> 14); quadrant <= last.head >> 14;
         quadrant++) {
        double magnitudes[4];
        if (!fold(window, quadrant, magnitudes))
            continue;

        // The window has points on every level from that of its nearest corner to its farthest.
        uint64_t orthant = (quadrant << 2 | (diagonal ? quadrant : 0)) << kLevelBits;
        uint64_t nearest = orthant + level_of(std::max(magnitudes[0], magnitudes[2]));
        uint64_t farthest = orthant + level_of(std::max(magnitudes[1], magnitudes[3]));
        for (uint64_t head = std::max(nearest, first.head); head <= std::min(farthest, last.head);
             head++) {
            if (head != first.head && head != last.head)
                return true;
            if (CubeSearch<Dims>(table, diagonal, magnitudes, static_cast<int>(head - orthant))
                    .finds(head == first.head ? first.digits : 0,
                           head == last.head ? last.digits : kLastDigits))
                return true;
        }
    }
    return false;
}

bool low_x_meets(Key first, Key last, const double (&window)[4]) {
    return first.head == 0 && first.digits >> 64 <= to_value_ordinal(window[1]) &&
           (last.head > 0 || last.digits >> 64 >= to_value_ordinal(window[0]));
}

} // namespace

bool stretch_meets_window(const hc_order &order, const hc_position &low, const hc_position &high,
                          const double window[4]) {
    if (order.dims != 2)
        return true;

    // The keys of the stretch, both ends included.
    Key first = key_of(low), last = key_of(high);
    if (!std::lexicographical_compare(low.word, low.word + 3, high.word, high.word + 3))
        return false;
    if ((high.word[2] & kTidMask) == 0 && last.digits-- == 0)
        last.head--;

    double scaled[4];
    bool bounded = true;
    for (int i = 0; i < 4; i++) {
        scaled[i] = (window[i] - order.origin[i / 2]) * scale_factor(order.scale[i / 2]);
        if (__builtin_isnan(scaled[i]))
            return true;
        bounded &= is_finite(scaled[i]);
    }
    if (window[0] > window[1] || window[2] > window[3])
        return false;

    // The curve does not say where the rows under these heads lie.
    auto holds = [&](uint64_t head) { return first.head <= head && head <= last.head; };
    if (holds(kHeadIrregular) || (!bounded && holds(kHeadInfinite)))
        return true;

    if (order.mapping == HC_LOWX)
        return low_x_meets(first, last, scaled);
    if (order.mapping == HC_H2 || order.mapping == HC_Z2)
        return curve_meets(plane_curve(order.mapping).states, false, first, last, scaled);
    return curve_meets(box_curve(order.mapping, order.curve).states, order.mapping == HC_H4XY,
                       first, last, scaled);
}

} // namespace hilbert
