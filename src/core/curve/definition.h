// A scanning order in the notation of Alber and Niedermeier: the order of the 2^Dims orthants of a
// cube, and for each the permutation of that order which applies inside it.
#pragma once

#include <cstdint>

namespace hilbert {

// A cell names an orthant by one bit per axis, axis 0 most significant. A digit is a cell's rank.
template <int Dims>
struct Definition {
    static constexpr int kCells = 1 << Dims;

    uint8_t top[kCells];                 // the cell visited j-th
    uint8_t permutation[kCells][kCells]; // inside it, top[permutation[j][k]] is visited k-th
};

// Reads rows as the papers print them, such as "0110 (2 8)(3 9)": a cell in binary, then cycles
// over ranks counted from 1, where (a b c) maps a to b. The text is trusted.
template <int Dims>
constexpr Definition<Dims> parse_definition(const char *const (&rows)[1 << Dims]) {
    Definition<Dims> definition{};
    for (int j = 0; j < definition.kCells; j++) {
        const char *text = rows[j];
        for (int axis = 0; axis < Dims; axis++)
            definition.top[j] = static_cast<uint8_t>(definition.top[j] * 2 + (*text++ - '0'));
        uint8_t *permutation = definition.permutation[j];
        for (int k = 0; k < definition.kCells; k++)
            permutation[k] = static_cast<uint8_t>(k);

        int first = 0, previous = 0, number = 0;
        for (; *text != '\0'; text++) {
            if (*text >= '0' && *text <= '9') {
                number = number * 10 + (*text - '0');
            } else if (*text == '(') {
                first = 0;
            } else if (number != 0) {
                if (first == 0)
                    first = number;
                else
                    permutation[previous - 1] = static_cast<uint8_t>(number - 1);
                permutation[number - 1] = static_cast<uint8_t>(first - 1);
                previous = number;
                number = 0;
            }
        }
    }
    return definition;
}

} // namespace hilbert
