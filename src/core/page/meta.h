// The metapage.
#pragma once

#include <cmath>

#include "core/page/head.h"

namespace hilbert {

constexpr uint32_t kMagic = 0x44344248; // "HB4D"
constexpr int kMaxScale = 1000;

// The magic and the version keep their places in every format.
struct MetaPage {
    Envelope envelope;
    Tag tag;
    uint8_t unused[3];
    uint32_t magic;
    hc_meta meta;
};
static_assert(offsetof(MetaPage, meta) == 32 && sizeof(MetaPage) == 384);
// Release 1.0 wrote no notches, which read as zeros.
constexpr int kLeastMetaBytes = 280;
constexpr int kBytesBeforeOverhangs = 312;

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

inline bool is_valid(const hc_config &config) {
    const hc_order &order = config.order;
    return ((order.dims >= 2 && order.dims <= 4) || order.dims == HC_MAX_DIMS) &&
           order.mapping >= HC_H4CD && order.mapping <= HC_LOWX && order.curve >= HC_HAVERKORT &&
           order.curve <= HC_MOORE && order.fitting <= HC_LOGARITHMIC && order.axes <= order.dims &&
           features_agree(config) && config.node_capacity >= HC_MIN_CAPACITY &&
           config.node_capacity <= HC_MAX_ENTRIES &&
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

inline hc_meta_status read_meta(const void *page, hc_meta &meta) {
    const auto &stored = view<MetaPage>(page);
    if (stored.tag != Tag::kMeta || stored.magic != kMagic)
        return HC_META_DAMAGED;
    meta = stored.meta;
    if (meta.version != version_for(meta.features) || (meta.features & ~HC_KNOWN_FEATURES) != 0)
        return HC_META_UNKNOWN_FORMAT;
    if (!has_overhangs(meta.config))
        meta.overhangs = {};
    const int least = has_overhangs(meta.config) ? sizeof(MetaPage) : kLeastMetaBytes;
    const bool sound = envelope_holds(stored.envelope, least) && is_valid(meta.config) &&
                       meta.config.features == meta.features && is_valid(meta.overhangs);
    return sound ? HC_META_READ : HC_META_DAMAGED;
}

inline void write_meta(const hc_meta &meta, void *page) {
    const hc_config &config = meta.config;
    format_page(page, Tag::kMeta, has_overhangs(config) ? sizeof(MetaPage) : kBytesBeforeOverhangs);
    auto &stored = edit<MetaPage>(page);
    stored.magic = kMagic;
    stored.meta = {version_for(config.features), config.features, config, meta.summary,
                   has_overhangs(config) ? meta.overhangs : hc_overhangs{}};
}

} // namespace hilbert
