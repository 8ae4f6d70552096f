// Ranges of keys that cover every box meeting a window.
#pragma once

#include <cstddef>

#include "hilbert_core.h"

namespace hilbert {

// The contracts are those of hc_key_ranges_workspace and hc_key_ranges.
size_t key_ranges_workspace(int max_ranges);
int key_ranges(const hc_order &order, const double window[4], const double max_size[2],
               int max_ranges, void *workspace, hc_key_range *ranges);

} // namespace hilbert
