#include "core/curve/key.h"

#include "core/curve/plane_key.h"
#include "core/curve/space_key.h"

namespace hilbert {

void assign_keys(const hc_order &order, hc_position *rows, size_t count) {
    if (order.dims == 2)
        assign_plane_keys(order, rows, count);
    else
        assign_space_keys(order, rows, count);
}

} // namespace hilbert
