#include "core/curve/butz.h"

namespace hilbert {
namespace {

// The table of d dimensions has d << d steps, and follows those of fewer dimensions.
constexpr int table_offset(int dims) {
    return (dims - 2) * (1 << dims) + 2;
}

struct Tables {
    ButzStep steps[table_offset(kButzTableDims + 1)];
};

constexpr Tables kTables = [] {
    Tables tables{};
    for (int dims = 1; dims <= kButzTableDims; dims++) {
        for (int rotation = 0; rotation < dims; rotation++) {
            ButzNode node{dims, rotation, 0};
            for (uint32_t cell = 0; cell < 1u << dims; cell++) {
                uint32_t digit = node.digit(cell);
                tables.steps[table_offset(dims) + (butz_state(node) ^ cell)] = {
                    static_cast<uint16_t>(butz_state(node) ^ butz_state(node.child(digit))),
                    static_cast<uint16_t>(digit)};
            }
        }
    }
    return tables;
}();

} // namespace

const ButzStep *butz_table(int dims) {
    return kTables.steps + table_offset(dims);
}

} // namespace hilbert
