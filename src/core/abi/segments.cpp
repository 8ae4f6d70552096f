// The extern "C" functions of a fitted order's segments.

#include "core/tree/segments.h"

#include "core/abi/dispatch.h"

using namespace hilbert;

void hc_spans_add(const hc_order *order, const hc_entry *labelled, int count, hc_spans *spans) {
    add_to_spans(*order, labelled, count, *spans);
}

void hc_spans_merge(const hc_spans *other, hc_spans *spans) {
    merge_spans(*other, *spans);
}

void hc_segments_begin(hc_order *order, const hc_spans *spans) {
    begin_segments(*order, *spans);
}

int hc_axis_without_segment(const hc_order *order, const hc_entry *labelled) {
    return axis_without_segment(*order, *labelled);
}

void hc_axis_sample_add(const hc_config *config, const void *leaf, hc_axis_sample *sample) {
    with_dims(config, [&]<int D>() { sample_leaf<D>(leaf, *sample); });
}

bool hc_axis_extend(hc_meta *meta, const hc_axis *axes, const hc_entry *labelled,
                    hc_axis_sample *sample) {
    return extend_axis(*meta, axes, *labelled, *sample);
}
