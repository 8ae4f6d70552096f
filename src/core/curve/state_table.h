// Turns a definition into a finite automaton. A state is one rotation or reflection of the curve.
#pragma once

#include <cstdint>

#include "core/curve/definition.h"

namespace hilbert {

// The level of the unit cube. Level v > 0 is the cube [0, 2^(v - kUnitLevel)) on every axis, so
// level 1 is the smallest that holds a positive double.
constexpr int kUnitLevel = 1074;
constexpr int kMaxLevel = kUnitLevel + 1024;

// One level of subdivision per look-up. State 0 is the curve as defined.
template <int Dims>
struct StateTable {
    static constexpr int kCells = 1 << Dims;
    // A curve whose ends share an edge enters every subcube at a corner of even parity, which
    // leaves half of the cube's symmetries.
    static constexpr int kMaxStates = Dims == 2 ? 4 : 192;
    // The order of every permutation of at most four axes divides this.
    static constexpr int kPeriod = 12;

    int states;
    uint8_t cell[kMaxStates][kCells];  // by digit
    uint8_t digit[kMaxStates][kCells]; // by cell
    uint8_t next[kMaxStates][kCells];  // by cell
    uint8_t start[kPeriod];            // by level modulo kPeriod

    // Each level's cube is the first orthant of the next, and the unit cube has state 0.
    constexpr uint8_t start_state(unsigned level) const { return start[level % kPeriod]; }
};

// The curve must start at the origin and end at a neighbouring corner, or have a single state.
template <int Dims>
constexpr StateTable<Dims> make_state_table(const Definition<Dims> &definition) {
    using Table = StateTable<Dims>;
    constexpr int kSlots = 1024;
    Table table{};

    // A state is identified by its cells in visiting order, four bits each.
    uint64_t walks[Table::kMaxStates] = {};
    int slots[kSlots] = {}; // open addressing; a state plus one
    auto state_of = [&](uint64_t walk) {
        uint64_t slot = walk % (kSlots - 3);
        while (slots[slot] != 0 && walks[slots[slot] - 1] != walk)
            slot = (slot + 1) % kSlots;
        if (slots[slot] == 0) {
            walks[table.states] = walk;
            slots[slot] = ++table.states;
        }
        return static_cast<uint8_t>(slots[slot] - 1);
    };

    uint64_t top = 0;
    for (int j = 0; j < Table::kCells; j++)
        top |= uint64_t{definition.top[j]} << 4 * j;
    state_of(top);

    for (int state = 0; state < table.states; state++) {
        uint8_t *cells = table.cell[state];
        for (int j = 0; j < Table::kCells; j++)
            cells[j] = walks[state] >> 4 * j & 15;
        for (int j = 0; j < Table::kCells; j++) {
            uint64_t walk = 0;
            for (int k = 0; k < Table::kCells; k++)
                walk |= uint64_t{cells[definition.permutation[j][k]]} << 4 * k;
            table.digit[state][cells[j]] = static_cast<uint8_t>(j);
            table.next[state][cells[j]] = state_of(walk);
        }
    }

    uint8_t state = 0;
    for (int down = 0; down < Table::kPeriod; down++) {
        table.start[(kUnitLevel - down) % Table::kPeriod] = state;
        state = table.next[state][0];
    }
    return table;
}

// Eight bits of key per look-up: two levels in four dimensions, four levels in two.
//
// A step lies at bits * kMaxStates + state, where `bits` holds kLevels bits of each axis, axis 0
// lowest. Under h4cd, small boxes have zero size bits for most of the way down and so stay in the
// first sixteenth of the table.
template <int Dims>
struct StrideTable {
    static constexpr int kLevels = 8 / Dims;

    uint16_t step[256 * StateTable<Dims>::kMaxStates]; // next state << 8 | digits
};

template <int Dims>
constexpr StrideTable<Dims> make_stride_table(const StateTable<Dims> &table) {
    constexpr int kLevels = StrideTable<Dims>::kLevels;
    StrideTable<Dims> stride{};
    for (int bits = 0; bits < 256; bits++) {
        int cells[kLevels] = {};
        for (int level = 0; level < kLevels; level++)
            for (int axis = 0; axis < Dims; axis++)
                cells[level] = cells[level] * 2 + (bits >> ((axis + 1) * kLevels - 1 - level) & 1);

        // Few statements per entry keep this within the compilers' default evaluation limits.
        uint16_t *row = stride.step + bits * table.kMaxStates;
        for (int state = 0; state < table.states; state++) {
            int at = state, digits = 0;
            for (int level = 0; level < kLevels; at = table.next[at][cells[level++]])
                digits = digits << Dims | table.digit[at][cells[level]];
            row[state] = static_cast<uint16_t>(at << 8 | digits);
        }
    }
    return stride;
}

template <int Dims>
struct Curve {
    const StateTable<Dims> &states;
    const StrideTable<Dims> &strides;
};

} // namespace hilbert
