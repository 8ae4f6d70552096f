// Choosing the segments of a fitted order, as values arrive that none of them holds.
//
// An entry's key never changes, so an order can adapt only where no entry has been. The segments
// of an axis therefore reach little beyond the values that were seen, and each value outside them
// is a chance to look at where the rows lie now. "Segments" in src/README.md lists the choices.
#pragma once

#include "core/curve/fitting.h"
#include "core/page/leaf.h"

namespace hilbert {

void add_to_spans(const hc_order &order, const hc_entry *labelled, int count, hc_spans &spans);
void merge_spans(const hc_spans &other, hc_spans &spans);
void begin_segments(hc_order &order, const hc_spans &spans);
int axis_without_segment(const hc_order &order, const hc_entry &labelled);
bool extend_axis(hc_meta &meta, const hc_axis *axes, const hc_entry &labelled,
                 hc_axis_sample &sample);

template <int D>
void sample_leaf(const void *page, hc_axis_sample &sample) {
    constexpr int kFromEach = HC_SAMPLED_VALUES / HC_SAMPLED_LEAVES;
    const LeafReader<D> reader(page);
    const int dead = marked_entries(reader.leaf);
    const int count = reader.leaf.count - dead;
    const int picks = std::min({count, kFromEach, HC_SAMPLED_VALUES - sample.count});
    for (int pick = 0; pick < picks; pick++) {
        Row<D> row;
        reader.row(dead + (2 * pick + 1) * count / (2 * picks), row);
        const double anchor = anchor_of(row.box + ptrdiff_t{2} * sample.axis);
        if (is_placed(kind_of(row.position), row.box, D) && !std::isnan(anchor)) {
            sample.tids[sample.count] = tid_of(row.position);
            sample.values[sample.count++] = anchor;
        }
    }
}

} // namespace hilbert
