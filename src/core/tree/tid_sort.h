// A radix sort of TIDs by their heap blocks.
#pragma once

#include "hilbert_core.h"

namespace hilbert {

void sort_by_block(hc_tid *tids, hc_tid *spare, int count);
void sort_by_block(hc_waiting *items, hc_waiting *spare, int count);

} // namespace hilbert
