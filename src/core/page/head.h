// The header that every page starts with. src/FORMAT.md lists the bytes.
#pragma once

#include <cstddef>
#include <cstring>

#include "core/page/row.h"

namespace hilbert {

static_assert(std::endian::native == std::endian::little, "the page format is little-endian");

constexpr int kPageSize = HC_PAGE_SIZE;

// PostgreSQL's PageHeaderData. It may drop the bytes from `lower` to `upper`, so they are zero.
struct Envelope {
    uint64_t lsn;
    uint16_t checksum, flags, lower, upper, special, size_and_version;
    uint32_t marks; // pd_prune_xid, which PostgreSQL uses only in tables. See marked_entries.
};

// Tags name the encoding too, so that a later one can stand beside these.
enum class Tag : uint8_t {
    kMeta = 0xD1,
    kPlainInner = 0xD2,
    kLeaf = 0xD3,
    kFree = 0xD4,
    kPackedInner = 0xD5,
    kFloatInner = 0xD6, // packed, with covers of floats
};

constexpr uint8_t kShrunk = 1;

struct Head {
    Envelope envelope;
    Tag tag;
    uint8_t dims, level, flags;
    uint16_t count, sorted;
    uint32_t stamp;
    uint8_t kinds;
    uint8_t silhouette_form; // of a leaf
    uint16_t record_bytes;   // of a packed inner page
    hc_position low, high;
};
static_assert(sizeof(Envelope) == 24 && sizeof(Head) == 88);

template <int D>
struct Node : Head {
    double box[2 * D];

    Cover<D> cover() const {
        Cover<D> result;
        std::copy_n(box, 2 * D, result.box);
        result.kinds = kinds;
        return result;
    }

    void set_cover(const Cover<D> &cover) {
        std::copy_n(cover.box, 2 * D, box);
        kinds = static_cast<uint8_t>(cover.kinds);
    }
};

template <class Page>
const Page &view(const void *page) {
    return *static_cast<const Page *>(page);
}
template <class Page>
Page &edit(void *page) {
    return *static_cast<Page *>(page);
}

// Clears a page of which `used` bytes will matter.
inline void format_page(void *page, Tag tag, int used) {
    constexpr uint16_t kLayoutVersion = 4;
    std::memset(page, 0, kPageSize);
    auto &head = edit<Head>(page);
    head.envelope.lower = static_cast<uint16_t>(used);
    head.envelope.upper = head.envelope.special = kPageSize;
    head.envelope.size_and_version = kPageSize | kLayoutVersion;
    head.tag = tag;
}

// Where a page stands in the tree.
struct Place {
    hc_position low, high;
    int level;
    uint32_t stamp;
};

// The place of a page that is written anew in its block.
inline Place next_place(const Head &head) {
    return {head.low, head.high, head.level, head.stamp + 1};
}

template <int D>
void format_node(void *page, Tag tag, const Place &place, const Cover<D> &cover, int count,
                 int used) {
    format_page(page, tag, used);
    auto &node = edit<Node<D>>(page);
    node.dims = D;
    node.level = static_cast<uint8_t>(place.level);
    node.count = node.sorted = static_cast<uint16_t>(count);
    node.stamp = place.stamp;
    node.low = place.low;
    node.high = place.high;
    node.set_cover(cover);
}

inline void format_free(const void *old, void *page) {
    const uint32_t stamp = view<Head>(old).stamp + 1;
    format_page(page, Tag::kFree, sizeof(Head));
    edit<Head>(page).stamp = stamp;
}

inline bool envelope_holds(const Envelope &envelope, int used) {
    return envelope.lower >= used && envelope.lower <= kPageSize && envelope.upper == kPageSize;
}

// Free pages are tagged, or all zeros when a crash or an error followed the relation's extension.
inline bool is_free(const Head &head) {
    return head.tag == Tag::kFree || head.envelope.upper == 0;
}

} // namespace hilbert
