// The three properties of Haverkort and van Walderveen, checked on a curve's definition.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <deque>
#include <numeric>
#include <set>
#include <utility>

#include "core/curve/catalog.h"
#include "hilbert_core.h"

namespace curve_search {

using hilbert::Definition;

// The hyperquadrant that holds the points of a quadrant: (x, y, 0, 0) or (x, y, x, y).
inline int cell_of_points(hc_mapping mapping, int quadrant) {
    return quadrant << 2 | (mapping == HC_H4XY ? quadrant : 0);
}

// Whether every permutation is a rotation or reflection of the cube.
template <int Dims>
bool is_self_similar(const Definition<Dims> &curve) {
    for (const auto &permutation : curve.permutation)
        for (int a = 0; a < curve.kCells; a++)
            for (int b = 0; b < a; b++)
                if (std::popcount<unsigned>(curve.top[a] ^ curve.top[b]) !=
                    std::popcount<unsigned>(curve.top[permutation[a]] ^ curve.top[permutation[b]]))
                    return false;
    return true;
}

// Property 2.1: the curve starts and ends in corners.
template <int Dims>
bool ends_in_corners(const Definition<Dims> &curve) {
    int last = curve.kCells - 1;
    return curve.permutation[0][0] == 0 && curve.permutation[last][last] == last;
}

// Property 2.2, given 2.1: each orthant is left at the corner where the next is entered.
template <int Dims>
bool is_continuous(const Definition<Dims> &curve) {
    for (int j = 0; j + 1 < curve.kCells; j++) {
        unsigned move = curve.top[j] ^ curve.top[j + 1];
        unsigned exit = curve.top[curve.permutation[j][curve.kCells - 1]];
        unsigned entry = curve.top[curve.permutation[j + 1][0]];
        if (!std::has_single_bit(move) || (exit ^ entry) != move ||
            (exit & move) != (curve.top[j + 1] & move))
            return false;
    }
    return true;
}

// Property 2.3, by the paper's MatchOrders: at every depth, points come in Hilbert's order.
inline bool match_orders(const Definition<4> &curve, hc_mapping mapping) {
    using Request = std::pair<std::array<int, 4>, std::array<int, 16>>;
    Request identity;
    std::iota(identity.first.begin(), identity.first.end(), 0);
    std::iota(identity.second.begin(), identity.second.end(), 0);
    std::deque<Request> queue{identity};
    std::set<Request> seen{identity};

    for (; !queue.empty(); queue.pop_front()) {
        auto [plane, space] = queue.front();
        int previous = -1;
        for (int i = 0; i < 4; i++) {
            int cell = cell_of_points(mapping, hilbert::kHilbert.top[plane[i]]);
            int j = 0;
            while (curve.top[space[j]] != cell)
                j++;
            if (j <= previous)
                return false;
            previous = j;

            Request inner;
            for (int k = 0; k < 4; k++)
                inner.first[k] = plane[hilbert::kHilbert.permutation[i][k]];
            for (int k = 0; k < 16; k++)
                inner.second[k] = space[curve.permutation[j][k]];
            if (seen.insert(inner).second)
                queue.push_back(inner);
        }
    }
    return true;
}

} // namespace curve_search
