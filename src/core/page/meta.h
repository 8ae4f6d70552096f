// The metapage.
#pragma once

#include <cmath>
#include <cstring>

#include "core/page/head.h"

namespace hilbert {

constexpr uint32_t kMagic = 0x44344248; // "HB4D"
constexpr int kMaxScale = 1000;
constexpr int kMaxOffset = 1 << 24;

// The part of an hc_order that every format has.
constexpr size_t kOrderBytes = offsetof(hc_order, sixteenths);

// The magic and the version keep their places in every format.
struct MetaPage {
    Envelope envelope;
    Tag tag;
    uint8_t unused[3];
    uint32_t magic;
    uint32_t version, features;
    uint8_t order[kOrderBytes];
    int32_t node_capacity;
    uint32_t features_again;
    hc_summary summary;
    hc_overhangs overhangs;
    int64_t segment_count;
    int8_t sixteenths[HC_MAX_DIMS];
    hc_drift drift[HC_MAX_DIMS];
    hc_segment segments[HC_MAX_SEGMENTS];
};
static_assert(offsetof(MetaPage, order) == 40 && offsetof(MetaPage, summary) == 160 &&
              offsetof(MetaPage, segments) == 656 && sizeof(hc_segment) == 32);
// Release 1.0 wrote no notches, which read as zeros.
constexpr int kLeastMetaBytes = 280;

inline uint32_t version_for(uint32_t features) {
    return features != 0 ? 2 : 1;
}

inline bool features_agree(const hc_config &config) {
    const auto has = [&](uint32_t features) { return (config.features & features) != 0; };
    return (has(HC_FEATURE_PACKED_LINKS) ||
            !has(HC_FEATURE_FLOAT_COVERS | HC_FEATURE_SILHOUETTES)) &&
           (!has(HC_FEATURE_SILHOUETTES) ||
            (config.order.dims == 2 && !has(HC_FEATURE_PAYLOADS))) &&
           has(HC_FEATURE_FITTED_ORDER) == (config.order.fitting != HC_PLAIN);
}

inline bool has_valid_segments(const hc_order &order) {
    return std::all_of(order.sixteenths, order.sixteenths + HC_MAX_DIMS,
                       [](int count) { return std::abs(count) <= 8; }) &&
           std::all_of(order.segments, order.segments + order.segment_count, [&](const auto &each) {
               return each.axis < order.axes && each.low <= each.high &&
                      std::isfinite(each.origin) && std::abs(each.scale) <= 16 * kMaxScale + 8 &&
                      each.offset >= 0 && each.offset <= kMaxOffset &&
                      each.flags < 2 * HC_SEGMENT_TRIAL;
           });
}

inline bool is_valid(const hc_config &config) {
    const hc_order &order = config.order;
    return ((order.dims >= 2 && order.dims <= 4) || order.dims == HC_MAX_DIMS) &&
           order.mapping >= HC_H4CD && order.mapping <= HC_LOWX && order.curve >= HC_HAVERKORT &&
           order.curve <= HC_MOORE && order.fitting <= HC_LOGARITHMIC && order.axes <= order.dims &&
           order.leading <= order.axes && features_agree(config) && has_valid_segments(order) &&
           config.node_capacity >= HC_MIN_CAPACITY && config.node_capacity <= HC_MAX_ENTRIES &&
           std::all_of(order.origin, order.origin + HC_MAX_DIMS,
                       [](double x) { return std::isfinite(x); }) &&
           std::all_of(order.scale, order.scale + HC_MAX_DIMS,
                       [](int scale) { return scale >= -kMaxScale && scale <= kMaxScale; });
}

inline bool has_overhangs(const hc_config &config) {
    return (config.features & HC_FEATURE_CHECKED_VERTICES) != 0;
}

inline bool is_valid(const hc_overhangs &overhangs) {
    return overhangs.raises <= HC_MAX_RAISES &&
           std::all_of(overhangs.bound, overhangs.bound + HC_MAX_DIMS,
                       [](double bound) { return bound >= 0 && std::isfinite(bound); });
}

inline bool has_segments(const hc_config &config) {
    return (config.features & HC_FEATURE_SEGMENTS) != 0;
}

inline int meta_bytes(const hc_config &config) {
    return static_cast<int>(has_segments(config)
                                ? offsetof(MetaPage, segments) +
                                      config.order.segment_count * sizeof(hc_segment)
                            : has_overhangs(config) ? offsetof(MetaPage, segment_count)
                                                    : offsetof(MetaPage, overhangs));
}

inline hc_meta_status read_meta(const void *page, hc_meta &meta) {
    const auto &stored = view<MetaPage>(page);
    if (stored.tag != Tag::kMeta || stored.magic != kMagic)
        return HC_META_DAMAGED;
    meta.version = stored.version;
    meta.features = stored.features;
    if (meta.version != version_for(meta.features) || (meta.features & ~HC_KNOWN_FEATURES) != 0)
        return HC_META_UNKNOWN_FORMAT;
    hc_config &config = meta.config;
    std::memcpy(&config.order, stored.order, kOrderBytes);
    config.order.segment_count = 0;
    std::fill_n(config.order.sixteenths, HC_MAX_DIMS, 0);
    config.node_capacity = stored.node_capacity;
    config.features = stored.features_again;
    meta.summary = stored.summary;
    meta.overhangs = has_overhangs(config) ? stored.overhangs : hc_overhangs{};
    if (has_segments(config)) {
        if (stored.segment_count < 0 || stored.segment_count > HC_MAX_SEGMENTS)
            return HC_META_DAMAGED;
        config.order.segment_count = stored.segment_count;
        std::copy_n(stored.segments, stored.segment_count, config.order.segments);
        std::copy_n(stored.sixteenths, HC_MAX_DIMS, config.order.sixteenths);
        std::copy_n(stored.drift, HC_MAX_DIMS, meta.drift);
    }
    const int least =
        has_overhangs(config) || has_segments(config) ? meta_bytes(config) : kLeastMetaBytes;
    const bool sound = envelope_holds(stored.envelope, least) && is_valid(config) &&
                       config.features == meta.features && is_valid(meta.overhangs);
    return sound ? HC_META_READ : HC_META_DAMAGED;
}

inline void write_meta(const hc_meta &meta, void *page) {
    const hc_config &config = meta.config;
    format_page(page, Tag::kMeta, meta_bytes(config));
    auto &stored = edit<MetaPage>(page);
    stored.magic = kMagic;
    stored.version = version_for(config.features);
    stored.features = stored.features_again = config.features;
    std::memcpy(stored.order, &config.order, kOrderBytes);
    stored.node_capacity = config.node_capacity;
    stored.summary = meta.summary;
    if (has_overhangs(config))
        stored.overhangs = meta.overhangs;
    if (has_segments(config)) {
        stored.segment_count = config.order.segment_count;
        std::copy_n(config.order.segments, stored.segment_count, stored.segments);
        std::copy_n(config.order.sixteenths, HC_MAX_DIMS, stored.sixteenths);
        std::copy_n(meta.drift, HC_MAX_DIMS, stored.drift);
    }
}

} // namespace hilbert
