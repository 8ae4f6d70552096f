// The leaf level of a trial packing. It is cut as a build's is, but a row may stand for several,
// and only the link to each leaf is written.
#pragma once

#include "core/tree/packer.h"

namespace hilbert {

template <int D>
int weight_of(const Row<D> &row) {
    return 1 << (static_cast<uint16_t>(tid_of(row.position)) >> HC_TRIAL_OFFSET_BITS);
}

template <int D>
struct TrialLoad {
    LeafLoad<D> leaf; // its count is that of the rows that the items stand for
    Cover<D> cover = Cover<D>::none();
    int count = 0;

    // All rows have payloads of one length, or none.
    static TrialLoad of(const Row<D> *rows, int count) {
        TrialLoad load{LeafLoad<D>::of(rows, count), {}, count};
        load.cover = load.leaf.cover;
        load.leaf.offset_bits &= low_bits(HC_TRIAL_OFFSET_BITS);
        load.leaf.count = 0;
        for (int i = 0; i < count; i++)
            load.leaf.count += weight_of(rows[i]);
        load.leaf.payload_bytes = count > 0 ? load.leaf.count * rows->payload_bytes() : 0;
        return load;
    }

    void add(const TrialLoad &other) {
        leaf.add(other.leaf);
        cover = leaf.cover;
        count += other.count;
    }
};

// One item always fits, however many rows it stands for.
template <int D>
int entries_of(const TrialLoad<D> &load) {
    return load.count > 1 ? load.leaf.count : load.count;
}

template <int D>
struct TrialLevel : LeafLevel<D> {
    using Load = TrialLoad<D>;

    static double fraction(const Load &load, bool headroom) {
        return LeafLevel<D>::fraction(load.leaf, headroom);
    }

    static int skip_entries(const Row<D> *rows, int first, int total, int entries) {
        int end = first;
        for (; end < total && entries > 0; end++)
            entries -= weight_of(rows[end]);
        return std::max(end, first + 1);
    }

    static void write(const hc_config &config, void *link, const Place &place, const Load &load,
                      bool /*headroom*/, const Row<D> *rows) {
        auto &out = *static_cast<hc_link *>(link);
        out = {place.low, 0, load.cover.kinds,
               silhouette_of(config, load.cover, rows, load.count, load.leaf.count - load.count)};
        std::copy_n(load.cover.box, 2 * D, out.box);
    }
};

} // namespace hilbert
