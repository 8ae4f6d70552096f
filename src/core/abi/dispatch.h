// From a number of dimensions at run time to the code compiled for it.
#pragma once

#include "core/page/row.h"

namespace hilbert {

// Calls action.template operator()<D>(), as for a lambda written [&]<int D>() { ... }.
template <class Action>
[[gnu::always_inline]] inline auto with_dims(int dims, Action &&action) {
    if (dims == 2) [[likely]]
        return action.template operator()<2>();
    if (dims == 3)
        return action.template operator()<3>();
    if (dims == 4)
        return action.template operator()<4>();
    return action.template operator()<HC_MAX_DIMS>();
}

template <class Action>
[[gnu::always_inline]] inline auto with_dims(const hc_config *config, Action &&action) {
    return with_dims(config->order.dims, action);
}

template <int D>
Row<D> row_of(const hc_entry &entry) {
    Row<D> row;
    row.position = entry.position;
    std::copy_n(entry.box, 2 * D, row.box);
    row.payload = entry.payload;
    return row;
}

} // namespace hilbert
