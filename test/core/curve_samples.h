// Orders, boxes and keys in the forms that the curve tests compare.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cfloat>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "core/curve/key.h"

namespace curve_test {

using Box = std::array<double, 4>; // xlow, xhigh, ylow, yhigh
using Words = std::array<uint64_t, 3>;
using Random = std::mt19937_64;

inline Words words_of(const hc_position &position) {
    return {position.word[0], position.word[1], position.word[2]};
}

inline hc_position position_of(const Words &words) {
    return {{words[0], words[1], words[2]}};
}

inline uint64_t head_of(const Words &key) {
    return key[0] >> hilbert::kHeadShift;
}

// The positions of the boxes, keyed in one call, all with the same TID.
template <size_t N>
std::vector<Words> keys_of(const hc_order &order, const std::vector<std::array<double, N>> &boxes,
                           uint64_t tid = 0) {
    struct Row {
        hc_position position;
        std::array<double, N> box;
        hc_payload payload;
    };
    std::vector<Row> rows;
    rows.reserve(boxes.size());
    for (const auto &box : boxes)
        rows.push_back({{{UINT64_MAX, UINT64_MAX, ~hilbert::kTidMask | tid}}, box});
    hilbert::assign_keys(order, reinterpret_cast<hc_position *>(rows.data()), rows.size());
    std::vector<Words> keys;
    keys.reserve(rows.size());
    for (const Row &row : rows)
        keys.push_back(words_of(row.position));
    return keys;
}

inline Words key_of(const hc_order &order, const Box &box) {
    return keys_of(order, std::vector<Box>{box})[0];
}

inline Box point(double x, double y) {
    return {x, x, y, y};
}

inline bool meet(const Box &a, const Box &b) {
    return a[0] <= b[1] && a[1] >= b[0] && a[2] <= b[3] && a[3] >= b[2];
}

// Every distinct order in two dimensions.
inline std::vector<hc_order> plane_orders() {
    std::vector<hc_order> orders;
    for (int mapping = HC_H4CD; mapping <= HC_LOWX; mapping++)
        for (int curve = HC_HAVERKORT; curve <= (mapping <= HC_H4XY ? HC_MOORE : 0); curve++)
            orders.push_back({2, mapping, curve, {}});
    return orders;
}

inline std::string name_of(const hc_order &order) {
    return "mapping " + std::to_string(order.mapping) + ", curve " + std::to_string(order.curve) +
           ", scale " + std::to_string(order.scale[0]);
}

inline double uniform(Random &random, double low = 0, double high = 1) {
    return low + (high - low) * (static_cast<double>(random() >> 11) * 0x1p-53);
}

// A finite value of any sign and magnitude, often on or beside a boundary between cells.
inline double awkward(Random &random) {
    constexpr double kEdges[] = {0, DBL_TRUE_MIN, 3 * DBL_TRUE_MIN, DBL_MIN, 0x1p-992, 0.5,
                                 1, DBL_MAX};
    double value = 0;
    switch (random() % 4) {
    case 0:
        value = kEdges[random() % std::size(kEdges)];
        break;
    case 1:
        value = std::ldexp(uniform(random), static_cast<int>(random() % 2098) - 1074);
        break;
    case 2:
        value = static_cast<double>(random() % 33) / 8;
        break;
    default:
        value = uniform(random, 0, 4);
    }
    if (random() % 4 == 0)
        value = std::nextafter(value, random() % 2 ? 0 : DBL_MAX);
    return random() % 2 ? value : -value;
}

inline Box box_between(double x0, double x1, double y0, double y1) {
    return {std::min(x0, x1), std::max(x0, x1), std::min(y0, y1), std::max(y0, y1)};
}

// One bound in sixteen is infinite.
inline Box awkward_box(Random &random) {
    Box box;
    for (double &bound : box)
        bound = random() % 16 == 0 ? (random() % 2 ? HUGE_VAL : -HUGE_VAL) : awkward(random);
    return box_between(box[0], box[1], box[2], box[3]);
}

} // namespace curve_test
