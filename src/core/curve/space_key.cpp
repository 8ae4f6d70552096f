#include "core/curve/space_key.h"

#include "core/curve/butz.h"
#include "core/curve/fixed_point.h"
#include "core/curve/row.h"

namespace hilbert {
namespace {

constexpr int kAxesBits = 3;

static_assert(HC_MAX_DIMS == 8 && HC_MAX_DIMS <= kButzTableDims);

// Afterwards byte b of words[k] holds bit 8b + k of every axis.
inline void transpose(uint32_t (&words)[8]) {
    constexpr uint32_t kMasks[] = {0x55555555, 0x33333333, 0x0F0F0F0F};
#pragma GCC unroll 3
    for (int round = 0; round < 3; round++) {
        int distance = 1 << round;
#pragma GCC unroll 8
        for (int i = 0; i < 8; i++)
            if ((i & distance) == 0)
                exchange_bits(words[i], words[i + distance], distance, kMasks[round]);
    }
}

// The first Axes coordinates must be finite.
template <int Axes>
Key key_of_point(const double *coordinates) {
    constexpr int kPrefixBits = kAxesBits + Axes + kLevelBits;
    constexpr int kLevels = std::min(kKeyLevels, (144 - kPrefixBits) / Axes);

    double point[Axes];
    uint32_t positive = 0;
    for (int axis = 0; axis < Axes; axis++) {
        point[axis] = coordinates[axis];
        positive |= uint32_t{point[axis] >= 0} << axis;
    }
    uint32_t grid[Axes], words[8] = {};
    int level = to_fixed_point(point, grid);
    std::copy_n(grid, Axes, words);
    transpose(words);

    // Each step into the first orthant adds one to the rotation, and the unit cube is the root.
    constexpr ButzNode kRoot = ButzNode::root(Axes);
    int rotation = (kRoot.rotation + kUnitLevel + Axes * kMaxLevel - level) % Axes;
    uint32_t state = butz_state({Axes, rotation, 0});
    const ButzStep *table = butz_table(Axes);
    uint128 digits = 0;
#pragma GCC unroll 32
    for (int i = 0; i < kLevels; i++) {
        int bit = kKeyLevels - 1 - i;
        const ButzStep &step = table[state ^ (words[bit % 8] >> (bit & 24) & 0xFF)];
        state ^= step.change;
        digits |= uint128{step.digit} << (128 - Axes * (i + 1));
    }

    constexpr int kSpill = kPrefixBits - 16; // the bits of the prefix that the head has no room for
    uint64_t prefix = ((Axes - 2) << Axes | kRoot.digit(positive)) << kLevelBits | level;
    return {prefix >> kSpill, uint128{prefix} << (128 - kSpill) | digits >> kSpill};
}

Key key_of_centre(const double *point, int dims) {
    while (dims > 2 && point[dims - 1] == 0)
        dims--;
    switch (dims) {
    case 2:
        return key_of_point<2>(point);
    case 3:
        return key_of_point<3>(point);
    case 4:
        return key_of_point<4>(point);
    case 5:
        return key_of_point<5>(point);
    case 6:
        return key_of_point<6>(point);
    case 7:
        return key_of_point<7>(point);
    default:
        return key_of_point<8>(point);
    }
}

} // namespace

void assign_space_keys(const hc_order &order, hc_position *rows, size_t count) {
    double factors[HC_MAX_DIMS], point[HC_MAX_DIMS] = {};
    for (int axis = 0; axis < order.dims; axis++)
        factors[axis] = scale_factor(order.scale[axis]);

    for (size_t i = 0; i < count; i++) {
        hc_position *row = row_at(rows, order.dims, i);
        const double *box = box_of(row);
        bool bounded = true;
        for (int axis = 0; axis < order.dims; axis++) {
            double low = box[2 * axis] * factors[axis], high = box[2 * axis + 1] * factors[axis];
            point[axis] = centre(low, high);
            if (!is_finite(point[axis])) [[unlikely]] {
                point[axis] = finite_centre(low, high);
                bounded = false;
            }
        }
        Key key = key_of_centre(point, order.dims);
        if (!bounded)
            key = under_head(kHeadInfinite, key);
        set_key(*row, key);
    }
}

void assign_sized_keys(const hc_order &order, hc_position *rows, size_t count) {
    // A shorter side spoils no page, and its box goes with the points.
    constexpr double kLeastSide = 0x1p-10;
    const int axes = std::max<int>(order.axes, 2);
    for (size_t i = 0; i < count; i++) {
        hc_position *row = row_at(rows, order.dims, i);
        const double *box = box_of(row);
        double point[HC_MAX_DIMS + 1];
        double side = 0;
        for (int axis = 0; axis < axes; axis++, box += 2) {
            point[axis] = centre(box[0], box[1]);
            side = std::max(side, box[1] - box[0]);
        }
        point[axes] = side < kLeastSide ? 0 : side;
        set_key(*row, key_of_centre(point, std::min(axes + 1, HC_MAX_DIMS)));
    }
}

} // namespace hilbert
