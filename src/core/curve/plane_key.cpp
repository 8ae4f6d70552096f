#include "core/curve/plane_key.h"

#include <cstring>

#include "core/curve/fixed_point.h"
#include "core/curve/row.h"
#include "core/curve/tables.h"

namespace hilbert {
namespace {

// Rows that are walked side by side, so that their look-ups overlap.
constexpr int kLanes = 8;

struct Scales {
    double x, y;

    explicit Scales(const hc_order &order)
        : x(scale_factor(order.scale[0])), y(scale_factor(order.scale[1])) {}
};

// A mapped box, ready for the stride table.
template <int Dims>
struct Start {
    uint32_t bytes[Dims]; // look-up i takes byte 3 - i / Dims of bytes[Dims - 1 - i % Dims]
    uint16_t head;
    uint8_t state;
};

template <int Dims>
inline void start_at(const double (&point)[Dims], unsigned orthant, Curve<Dims> curve,
                     Start<Dims> &start) {
    uint32_t grid[Dims];
    int level = to_fixed_point(point, grid);
    if constexpr (Dims == 4) {
        exchange_bits(grid[0], grid[1], 2, 0x33333333);
        exchange_bits(grid[2], grid[3], 2, 0x33333333);
        exchange_bits(grid[0], grid[2], 4, 0x0F0F0F0F);
        exchange_bits(grid[1], grid[3], 4, 0x0F0F0F0F);
    } else {
        exchange_bits(grid[0], grid[1], 4, 0x0F0F0F0F);
    }
#pragma GCC unroll 4
    for (int i = 0; i < Dims; i++)
        start.bytes[i] = grid[i];
    start.head = static_cast<uint16_t>(level < 0 ? kHeadInfinite : orthant << kLevelBits | level);
    start.state = curve.states.start_state(static_cast<unsigned>(level));
}

inline void start_at_centre(double x, double y, Curve<2> curve, Start<2> &start) {
    start_at({x, y}, quadrant_rank(x < 0, y < 0) << 2, curve, start);
}

// z2 maps as h2 does.
template <hc_mapping Mapping, int Dims>
inline void map_box(const double *box, Scales scales, Curve<Dims> curve, Start<Dims> &start) {
    double x0 = box[0] * scales.x, x1 = box[1] * scales.x;
    double y0 = box[2] * scales.y, y1 = box[3] * scales.y;
    if constexpr (Mapping == HC_H4XY) {
        unsigned orthant = quadrant_rank(x0 < 0, y0 < 0) << 2 | quadrant_rank(x1 < 0, y1 < 0);
        start_at({x0, y0, x1, y1}, orthant, curve, start);
    } else if constexpr (Mapping == HC_H4CD) {
        double x = centre(x0, x1), y = centre(y0, y1);
        start_at({x, y, x1 - x0, y1 - y0}, quadrant_rank(x < 0, y < 0) << 2, curve, start);
    } else {
        start_at_centre(centre(x0, x1), centre(y0, y1), curve, start);
    }
}

// Writes each lane's digits, most significant byte first.
template <int Dims, int Lanes>
inline void walk(Curve<Dims> curve, const Start<Dims> (&starts)[Lanes],
                 uint8_t (&digits)[Lanes][4 * Dims]) {
    constexpr bool kLittle = std::endian::native == std::endian::little;
    unsigned states[Lanes];
#pragma GCC unroll 8
    for (int lane = 0; lane < Lanes; lane++)
        states[lane] = starts[lane].state;

    for (int byte = 0; byte < 4; byte++) {
#pragma GCC unroll 4
        for (int word = 0; word < Dims; word++) {
#pragma GCC unroll 8
            for (int lane = 0; lane < Lanes; lane++) {
                auto *bytes =
                    reinterpret_cast<const uint8_t *>(&starts[lane].bytes[Dims - 1 - word]);
                unsigned step = curve.strides.step[bytes[kLittle ? 3 - byte : byte]][states[lane]];
                digits[lane][byte * Dims + word] = static_cast<uint8_t>(step >> 8);
                states[lane] = step & 0xFF;
            }
        }
    }
}

inline uint64_t load_big_endian(const uint8_t *bytes) {
    uint64_t word;
    std::memcpy(&word, bytes, sizeof word);
    return std::endian::native == std::endian::little ? __builtin_bswap64(word) : word;
}

// Groups boxes by which bounds are infinite, then by the h2 key of what is finite in them.
[[gnu::cold]] Key infinite_key(const double *box, Scales scales) {
    double x0 = box[0] * scales.x, x1 = box[1] * scales.x;
    double y0 = box[2] * scales.y, y1 = box[3] * scales.y;
    unsigned unbounded = 0;
    for (double bound : {x0, x1, y0, y1})
        unbounded = unbounded << 1 | unsigned{!is_finite(bound)};

    Curve<2> curve = plane_curve(HC_H2);
    Start<2> start[1];
    uint8_t digits[1][8];
    start_at_centre(finite_centre(x0, x1), finite_centre(y0, y1), curve, start[0]);
    walk(curve, start, digits);
    return {kHeadInfinite, uint128{unbounded} << 124 | uint128{start[0].head} << 108 |
                               uint128{load_big_endian(digits[0])} << 44};
}

template <hc_mapping Mapping, int Lanes, int Dims>
void assign_lanes(Scales scales, Curve<Dims> curve, hc_position *rows) {
    Start<Dims> starts[Lanes];
    uint8_t digits[Lanes][4 * Dims];
    for (int lane = 0; lane < Lanes; lane++)
        map_box<Mapping>(box_of(row_at(rows, 2, lane)), scales, curve, starts[lane]);
    walk(curve, starts, digits);
    for (int lane = 0; lane < Lanes; lane++) {
        hc_position *row = row_at(rows, 2, lane);
        Key key{starts[lane].head, uint128{load_big_endian(digits[lane])} << 64};
        if constexpr (Dims == 4)
            key.digits |= load_big_endian(digits[lane] + 8);
        if (key.head == kHeadInfinite) [[unlikely]]
            key = infinite_key(box_of(row), scales);
        set_key(*row, key);
    }
}

template <hc_mapping Mapping, int Dims>
void assign_on_curve(Scales scales, Curve<Dims> curve, hc_position *rows, size_t count) {
    size_t done = 0;
    for (; count - done >= kLanes; done += kLanes)
        assign_lanes<Mapping, kLanes>(scales, curve, row_at(rows, 2, done));
    for (; done < count; done++)
        assign_lanes<Mapping, 1>(scales, curve, row_at(rows, 2, done));
}

void assign_by_low_x(Scales scales, hc_position *rows, size_t count) {
    for (size_t i = 0; i < count; i++) {
        hc_position *row = row_at(rows, 2, i);
        const double *box = box_of(row);
        double low_x = box[0] * scales.x;
        if (is_finite(low_x) && is_finite(box[1]) && is_finite(box[2]) && is_finite(box[3]))
            set_key(*row, {0, uint128{ordered_bits(low_x)} << 64});
        else
            set_key(*row, infinite_key(box, scales));
    }
}

} // namespace

void assign_plane_keys(const hc_order &order, Curve<4> curve, hc_position *rows, size_t count) {
    if (order.mapping == HC_H4XY)
        assign_on_curve<HC_H4XY>(Scales(order), curve, rows, count);
    else
        assign_on_curve<HC_H4CD>(Scales(order), curve, rows, count);
}

void assign_plane_keys(const hc_order &order, hc_position *rows, size_t count) {
    if (order.mapping == HC_H4CD || order.mapping == HC_H4XY)
        assign_plane_keys(order, box_curve(order.mapping, order.curve), rows, count);
    else if (order.mapping == HC_LOWX)
        assign_by_low_x(Scales(order), rows, count);
    else
        assign_on_curve<HC_H2>(Scales(order), plane_curve(order.mapping), rows, count);
}

} // namespace hilbert
