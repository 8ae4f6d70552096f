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

// Mapped boxes, by coordinate so that the compiler can prepare their look-ups in vectors.
template <int Dims, int Lanes>
struct Batch {
    uint32_t grid[Dims][Lanes];
    uint32_t head[Lanes];
    uint32_t level[Lanes];
    uint8_t digits[Lanes][4 * Dims]; // most significant first
};

template <int Dims, int Lanes>
inline void place_point(const double (&point)[Dims], unsigned orthant, Batch<Dims, Lanes> &batch,
                        int lane) {
    uint32_t grid[Dims];
    int level = to_fixed_point(point, grid);
#pragma GCC unroll 4
    for (int axis = 0; axis < Dims; axis++)
        batch.grid[axis][lane] = grid[axis];
    batch.head[lane] =
        static_cast<uint32_t>(level < 0 ? kHeadInfinite : orthant << kLevelBits | level);
    batch.level[lane] = static_cast<uint32_t>(level);
}

template <int Lanes>
inline void place_centre(double x, double y, Batch<2, Lanes> &batch, int lane) {
    place_point({x, y}, quadrant_rank(x < 0, y < 0) << 2, batch, lane);
}

// z2 maps as h2 does.
template <hc_mapping Mapping, int Dims, int Lanes>
inline void place_box(const double *box, Scales scales, Batch<Dims, Lanes> &batch, int lane) {
    double x0 = box[0] * scales.x, x1 = box[1] * scales.x;
    double y0 = box[2] * scales.y, y1 = box[3] * scales.y;
    if constexpr (Mapping == HC_H4XY) {
        unsigned orthant = quadrant_rank(x0 < 0, y0 < 0) << 2 | quadrant_rank(x1 < 0, y1 < 0);
        place_point({x0, y0, x1, y1}, orthant, batch, lane);
    } else if constexpr (Mapping == HC_H4CD) {
        double x = centre(x0, x1), y = centre(y0, y1);
        place_point({x, y, x1 - x0, y1 - y0}, quadrant_rank(x < 0, y < 0) << 2, batch, lane);
    } else {
        place_centre(centre(x0, x1), centre(y0, y1), batch, lane);
    }
}

// Turns the batch's grid coordinates into its digits.
template <int Dims, int Lanes>
inline void walk(Curve<Dims> curve, Batch<Dims, Lanes> &batch) {
    // After the exchanges each byte is the index of one look-up.
    auto &grid = batch.grid;
    for (int lane = 0; lane < Lanes; lane++) {
        if constexpr (Dims == 4) {
            exchange_bits(grid[0][lane], grid[1][lane], 2, 0x33333333);
            exchange_bits(grid[2][lane], grid[3][lane], 2, 0x33333333);
            exchange_bits(grid[1][lane], grid[3][lane], 4, 0x0F0F0F0F);
        }
        exchange_bits(grid[0][lane], grid[Dims / 2][lane], 4, 0x0F0F0F0F);
    }
    constexpr int kBytes = sizeof grid;
    uint16_t offsets[kBytes];
    for (int i = 0; i < kBytes; i++)
        offsets[i] = static_cast<uint16_t>(reinterpret_cast<const uint8_t *>(grid)[i] *
                                           StateTable<Dims>::kMaxStates);

    size_t states[Lanes];
#pragma GCC unroll 8
    for (int lane = 0; lane < Lanes; lane++)
        states[lane] = curve.states.start_state(batch.level[lane]);
    const uint16_t *steps = curve.strides.step;
    for (int byte = 0; byte < 4; byte++) {
        int place = std::endian::native == std::endian::little ? 3 - byte : byte;
#pragma GCC unroll 4
        for (int word = 0; word < Dims; word++) {
#pragma GCC unroll 8
            for (int lane = 0; lane < Lanes; lane++) {
                size_t step =
                    steps[offsets[((Dims - 1 - word) * Lanes + lane) * 4 + place] + states[lane]];
                batch.digits[lane][byte * Dims + word] = static_cast<uint8_t>(step);
                states[lane] = step >> 8;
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

    Batch<2, 1> batch;
    place_centre(finite_centre(x0, x1), finite_centre(y0, y1), batch, 0);
    walk(plane_curve(HC_H2), batch);
    return {kHeadInfinite, uint128{unbounded} << 124 | uint128{batch.head[0]} << 108 |
                               uint128{load_big_endian(batch.digits[0])} << 44};
}

template <hc_mapping Mapping, int Lanes, int Dims>
void assign_lanes(Scales scales, Curve<Dims> curve, hc_position *rows) {
    Batch<Dims, Lanes> batch;
    for (int lane = 0; lane < Lanes; lane++)
        place_box<Mapping>(box_of(row_at(rows, 2, lane)), scales, batch, lane);
    walk(curve, batch);
    for (int lane = 0; lane < Lanes; lane++) {
        hc_position *row = row_at(rows, 2, lane);
        Key key{batch.head[lane], uint128{load_big_endian(batch.digits[lane])} << 64};
        if constexpr (Dims == 4)
            key.digits |= load_big_endian(batch.digits[lane] + 8);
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
            set_key(*row, {0, uint128{to_value_ordinal(low_x)} << 64});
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
