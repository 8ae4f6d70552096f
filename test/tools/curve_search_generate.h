// Generates four-dimensional curves with Properties 2.1 to 2.3.
//
// The paper repairs a guess heuristically. This search backtracks instead, narrowing the symmetries
// of each hyperquadrant as points are found to reach it, so it finds a curve on a given
// top-level order whenever one exists.
#pragma once

#include <bitset>
#include <optional>
#include <random>
#include <vector>

#include "curve_search_verify.h"

namespace curve_search {

using Cells = std::array<uint8_t, 16>;

// Every path through the hyperquadrants from the origin to one of its neighbours.
inline std::vector<Cells> top_level_orders() {
    std::vector<Cells> orders;
    Cells path{};
    auto extend = [&](auto &self, int length, unsigned visited) -> void {
        if (length == 16) {
            if (std::has_single_bit(path[15]))
                orders.push_back(path);
            return;
        }
        for (int axis = 0; axis < 4; axis++) {
            path[length] = static_cast<uint8_t>(path[length - 1] ^ 1 << axis);
            if ((visited >> path[length] & 1) == 0)
                self(self, length + 1, visited | 1u << path[length]);
        }
    };
    extend(extend, 1, 1);
    return orders;
}

// The 384 rotations and reflections of the hypercube, as the image of each cell.
inline std::vector<Cells> symmetries() {
    std::vector<Cells> all;
    std::array<int, 4> axes{0, 1, 2, 3};
    do {
        for (int flip = 0; flip < 16; flip++) {
            Cells image{};
            for (int cell = 0; cell < 16; cell++)
                for (int axis = 0; axis < 4; axis++)
                    image[cell] |= static_cast<uint8_t>(((cell ^ flip) >> axis & 1) << axes[axis]);
            all.push_back(image);
        }
    } while (std::next_permutation(axes.begin(), axes.end()));
    return all;
}

class Generator {
public:
    Generator(hc_mapping mapping, const Cells &top) : top_(top) {
        for (int j = 0; j < 16; j++)
            rank_[top[j]] = static_cast<uint8_t>(j);
        for (int i = 0; i < 4; i++)
            root_[i] = static_cast<uint8_t>(cell_of_points(mapping, hilbert::kHilbert.top[i]));

        static const std::vector<Cells> all = symmetries();
        for (const Cells &image : all) {
            Choice choice{image, {}, image[0], image[top[15]]};
            for (int cell = 0; cell < 16; cell++)
                choice.inverse[image[cell]] = static_cast<uint8_t>(cell);
            for (int j = 0; j < 16; j++)
                if (fits(j, choice))
                    choices_[j].push_back(choice);
        }
    }

    // A random curve on this top-level order, or nothing if there is none.
    std::optional<Definition<4>> draw(std::mt19937_64 &random) {
        // std::shuffle differs between standard libraries; this does not.
        for (auto &choices : choices_)
            for (size_t i = choices.size(); i > 1; i--)
                std::swap(choices[i - 1], choices[random() % i]);
        chosen_.fill(nullptr);
        if (!in_order(root_) || !solve())
            return std::nullopt;

        Definition<4> curve{};
        for (int j = 0; j < 16; j++) {
            curve.top[j] = top_[j];
            for (int k = 0; k < 16; k++)
                curve.permutation[j][k] = rank_[chosen_[j]->image[top_[k]]];
        }
        return curve;
    }

private:
    struct Choice {
        Cells image, inverse;
        int entry, exit;
    };

    // The cells that hold points, in the curve's own frame and in the order that they must have.
    using Demand = std::array<uint8_t, 4>;

    int move_after(int j) const { return top_[j] ^ top_[j + 1]; }

    bool fits(int j, const Choice &choice) const {
        if (j == 0 && choice.entry != 0)
            return false;
        if (j == 15)
            return choice.exit == top_[15];
        return ((choice.exit ^ top_[j + 1]) & move_after(j)) == 0;
    }

    bool in_order(const Demand &demand) const {
        return rank_[demand[0]] < rank_[demand[1]] && rank_[demand[1]] < rank_[demand[2]] &&
               rank_[demand[2]] < rank_[demand[3]];
    }

    static Demand inside(const Demand &demand, int i, const Choice &choice) {
        Demand inner;
        for (int k = 0; k < 4; k++)
            inner[k] = choice.inverse[demand[hilbert::kHilbert.permutation[i][k]]];
        return inner;
    }

    // Follows the demands through the choices made. Returns false if one is not met; otherwise
    // leaves in `options` the choices that meet the demands on each open hyperquadrant.
    bool propagate(std::array<std::vector<const Choice *>, 16> &options) const {
        for (int j = 0; j < 16; j++)
            for (const Choice &choice : choices_[j])
                if (chosen_[j] == nullptr || chosen_[j] == &choice)
                    options[j].push_back(&choice);

        std::vector<Demand> demands{root_};
        for (size_t at = 0; at < demands.size(); at++) {
            for (int i = 0; i < 4; i++) {
                int j = rank_[demands[at][i]];
                std::erase_if(options[j], [&](const Choice *choice) {
                    return !in_order(inside(demands[at], i, *choice));
                });
                if (options[j].empty())
                    return false;
                if (chosen_[j] == nullptr)
                    continue;
                Demand inner = inside(demands[at], i, *chosen_[j]);
                if (std::find(demands.begin(), demands.end(), inner) == demands.end())
                    demands.push_back(inner);
            }
        }
        return true;
    }

    // Keeps the options that lie on some continuous chain through all hyperquadrants.
    bool keep_continuous(std::array<std::vector<const Choice *>, 16> &options) const {
        for (int j = 0; j < 15; j++) {
            std::bitset<16> entries;
            for (const Choice *choice : options[j])
                entries.set(choice->exit ^ move_after(j));
            std::erase_if(options[j + 1], [&](auto *choice) { return !entries[choice->entry]; });
        }
        for (int j = 15; j > 0; j--) {
            std::bitset<16> exits;
            for (const Choice *choice : options[j])
                exits.set(choice->entry ^ move_after(j - 1));
            std::erase_if(options[j - 1], [&](auto *choice) { return !exits[choice->exit]; });
        }
        return !options[0].empty();
    }

    bool solve() {
        std::array<std::vector<const Choice *>, 16> options;
        if (!propagate(options) || !keep_continuous(options))
            return false;
        int tightest = -1;
        for (int j = 0; j < 16; j++)
            if (chosen_[j] == nullptr &&
                (tightest < 0 || options[j].size() < options[tightest].size()))
                tightest = j;
        if (tightest < 0)
            return true;
        for (const Choice *choice : options[tightest]) {
            chosen_[tightest] = choice;
            if (solve())
                return true;
        }
        chosen_[tightest] = nullptr;
        return false;
    }

    Cells top_, rank_{};
    Demand root_{};
    std::array<std::vector<Choice>, 16> choices_;
    std::array<const Choice *, 16> chosen_{};
};

} // namespace curve_search
