// Seeded entries, queries and targets for the tests of pages and trees.
#pragma once

#include <algorithm>
#include <bit>
#include <cfloat>
#include <cmath>
#include <functional>
#include <iterator>
#include <random>
#include <vector>

#include "hilbert_core.h"

namespace tree_test {

using Random = std::mt19937_64;

// Each is hard for the encoding of a leaf in its own way.
enum class Data {
    kUniform,   // small boxes with full mantissas
    kGrid,      // small integers, so that a leaf holds as many entries as it can
    kFloats,    // float4 values of both signs
    kIdentical, // one box, so that only TIDs tell entries apart
    kAwkward,   // zeros, denormals, infinities, NaNs, NULL and EMPTY
    kAnyBits,   // any bit pattern, and any TID
    kStrays,    // the grid, with rare entries that need many more bits than their neighbours
};
constexpr const char *kDataNames[] = {"uniform", "grid",     "floats", "identical",
                                      "awkward", "any_bits", "strays"};
constexpr int kDataCount = std::size(kDataNames);

enum class Payloads {
    kNone,
    kShort,   // up to 8 bytes, so that a leaf holds hundreds
    kAny,     // most are short, and some as long as can be
    kLongest, // so that a leaf holds five
};

// Payloads that last as long as the program: kShortPayloads short ones, and then longer ones.
constexpr int kShortPayloads = 180;
inline const std::vector<std::vector<uint8_t>> &payload_pool() {
    static const auto pool = [] {
        Random random(1);
        std::vector<std::vector<uint8_t>> all(kShortPayloads + 30);
        for (size_t i = 0; i < all.size(); i++) {
            const size_t length = i < kShortPayloads ? i % 9
                                  : i % 3 == 0       ? HC_MAX_PAYLOAD
                                               : random() % (i % 3 == 1 ? 99 : HC_MAX_PAYLOAD);
            all[i] = {static_cast<uint8_t>(length), static_cast<uint8_t>(length >> 8)};
            std::generate_n(std::back_inserter(all[i]), length, std::ref(random));
        }
        return all;
    }();
    return pool;
}

inline bool same_payload(hc_payload a, hc_payload b) {
    return std::equal(a, a + 2 + hc_payload_length(a), b, b + 2 + hc_payload_length(b));
}

inline uint64_t tid_of(const hc_entry &entry) {
    return entry.position.word[2] & ((uint64_t{1} << 48) - 1);
}

inline uint64_t tid_of(const hc_tid &tid) {
    return uint64_t{tid.block_high} << 32 | uint64_t{tid.block_low} << 16 | tid.offset;
}

inline hc_config config_for(int dims, int capacity, int mapping = HC_H4CD) {
    return {{dims, mapping, HC_HAVERKORT, {}},
            capacity,
            HC_FEATURE_PACKED_LINKS | (dims == 2 ? HC_FEATURE_SILHOUETTES : 0)};
}

inline hc_config in_format_1(hc_config config) {
    config.features = 0;
    return config;
}

inline hc_config with_payloads(hc_config config) {
    config.features = (config.features & ~HC_FEATURE_SILHOUETTES) | HC_FEATURE_PAYLOADS;
    return config;
}

// With covers of floats, if the data allows them.
inline hc_config suited_to(Data data, hc_config config) {
    if (data == Data::kFloats || data == Data::kGrid)
        config.features |= HC_FEATURE_FLOAT_COVERS;
    return config;
}

class Samples {
public:
    Samples(int dims, Data data, uint64_t seed) : random(seed), dims_(dims), data_(data) {}

    int below(size_t bound) { return static_cast<int>(random() % bound); }
    double unit() { return static_cast<double>(random() >> 11) * 0x1p-53; }

    // Labelled, not placed. No two have the same TID.
    hc_entry entry() {
        const bool stray = data_ == Data::kStrays && below(150) == 0;
        const bool odd_kinds = data_ == Data::kAwkward || data_ == Data::kAnyBits || stray;
        hc_entry result{};
        for (int c = 0; c < 2 * dims_; c += 2) {
            fill_axis(result.box + c);
            if (stray)
                blur_axis(result.box + c);
        }
        const auto kind = odd_kinds && below(8) == 0 ? static_cast<hc_kind>(below(4)) : HC_ORDINARY;
        const uint32_t serial = serial_++;
        if (data_ == Data::kAnyBits || stray)
            hc_entry_label(&result, kind, kLastBlock - serial * kBlockStep, below(2) ? 1 : kSlots);
        else
            hc_entry_label(&result, kind, serial / 200, serial % 200 + 2);
        if (payloads != Payloads::kNone) {
            const size_t choices =
                payloads == Payloads::kShort ? kShortPayloads : payload_pool().size();
            result.payload =
                payload_pool()[payloads == Payloads::kLongest ? kShortPayloads : below(choices)]
                    .data();
        }
        return result;
    }

    std::vector<hc_entry> entries(int count) {
        std::vector<hc_entry> result(count);
        std::generate(result.begin(), result.end(), [&] { return entry(); });
        return result;
    }

    // Not finished. Its bounds are often those of a stored entry, or one step beside them.
    hc_query query(const hc_entry &near) {
        hc_query result;
        hc_query_begin(dims_, &result);
        const int style = below(4);
        for (int c = 0; c < 2 * dims_; c += 2) {
            const double low = nudge(near.box[c]);
            const double high = nudge(near.box[c + 1]);
            if (style == 0) {
                result.high[c] = high;
                result.low[c + 1] = low;
            } else if (style == 1) {
                result.low[c] = std::min(low, coordinate());
                result.high[c + 1] = std::max(high, coordinate());
            } else if (style == 2) {
                result.low[c] = result.high[c] = low;
            } else if (below(dims_) == 0) {
                (below(2) ? result.low : result.high)[c + below(2)] = low;
            }
            if (style == 2)
                break;
        }
        result.kinds = below(2) ? HC_KIND_BIT(HC_ORDINARY) : below(HC_ALL_KINDS) + 1;
        return result;
    }

    hc_target target() {
        hc_target result{};
        result.most = result.most_side_slack = std::numeric_limits<double>::infinity();
        for (int c = 0; c < 2 * dims_; c += 2) {
            result.box[c] = coordinate();
            result.box[c + 1] = std::max(result.box[c], below(2) ? result.box[c] : coordinate());
        }
        result.metric = static_cast<hc_metric>(below(HC_NEGATED_COORDINATE + 1));
        result.axis = below(dims_);
        result.factor = 1;
        result.kind_rank[HC_IRREGULAR] = hc_rank_of(0);
        result.kind_rank[HC_EMPTY] = hc_rank_of(NAN);
        result.kind_rank[HC_NULL] = HC_RANK_NULL;
        return result;
    }

    // Fits the order to entries like those to come, on all axes or all but the last.
    hc_config fitted(hc_config config) {
        const std::vector<hc_entry> sample = entries(50);
        double scratch[50];
        hc_axis axes[HC_MAX_DIMS];
        for (int axis = 0; axis < dims_; axis++)
            axes[axis] = {axis, axis == 0 && below(2) == 0, 0};
        config.order.axes = static_cast<uint8_t>(dims_ - below(2));
        hc_order_balance(&config.order, axes, sample.data(), 50, scratch);
        config.features |= HC_FEATURE_FITTED_ORDER;
        return config;
    }

    Random random;
    Payloads payloads = Payloads::kNone;

private:
    static constexpr uint32_t kLastBlock = UINT32_MAX - 1;
    static constexpr uint32_t kBlockStep = 0x9E3779B1; // odd, so its multiples do not repeat
    static constexpr int kSlots = 291;                 // the most rows that a heap page holds

    double awkward() {
        static constexpr double kValues[] = {0.0,     DBL_TRUE_MIN, DBL_MIN, 1e-300,
                                             1,       1 + 0x1p-52,  1e300,   FLT_MAX,
                                             DBL_MAX, INFINITY,     0.5,     3};
        const double value = below(40) == 0 ? NAN : kValues[below(std::size(kValues))];
        return below(2) ? value : -value;
    }

    void fill_axis(double *side) {
        switch (data_) {
        case Data::kUniform:
            side[0] = unit();
            side[1] = side[0] + unit() / 100;
            return;
        case Data::kGrid:
        case Data::kStrays:
            side[0] = 64 + below(32);
            side[1] = side[0] + 1;
            return;
        case Data::kFloats:
            side[0] = static_cast<float>(unit() * 360 - 180);
            side[1] = static_cast<float>(side[0] + std::ldexp(unit(), below(20) - 14));
            return;
        case Data::kIdentical:
            side[0] = -2.5;
            side[1] = 0.1;
            return;
        case Data::kAwkward:
        case Data::kAnyBits:
            for (int i = 0; i < 2; i++)
                side[i] = data_ == Data::kAwkward ? awkward() : std::bit_cast<double>(random());
            if (side[1] < side[0] && below(100) != 0)
                std::swap(side[0], side[1]);
        }
    }

    // Keeps the entry among its neighbours on the curve, or makes it huge.
    void blur_axis(double *side) {
        side[0] += unit() * 1e-9;
        side[1] += below(16) == 0 ? 1e200 * unit() : unit() * 1e-9;
    }

    double coordinate() {
        double side[2];
        fill_axis(side);
        return std::isnan(side[0]) ? 0 : side[0];
    }

    double nudge(double value) {
        if (std::isnan(value) || below(8) == 0)
            return coordinate();
        return below(2) ? value : std::nextafter(value, below(2) ? INFINITY : -INFINITY);
    }

    const int dims_;
    const Data data_;
    uint32_t serial_ = 0;
};

} // namespace tree_test
