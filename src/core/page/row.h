// Entries, links and covers as the core holds them in memory, for D dimensions.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>

#include "core/curve/key.h"
#include "core/no_postgres.h"
#include "core/ordinal.h"
#include "hilbert_core.h"

namespace hilbert {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr hc_position kFirstPosition{};
constexpr hc_position kEndPosition{{UINT64_MAX, UINT64_MAX, UINT64_MAX}};
constexpr unsigned kOrdinaryBit = HC_KIND_BIT(HC_ORDINARY);

constexpr uint64_t kLowestOrdinal = to_ordinal(-kInfinity);
constexpr uint64_t kHighestOrdinal = to_ordinal(kInfinity);

inline bool before(const hc_position &a, const hc_position &b) {
    using Wide = unsigned __int128;
    const Wide a_top = Wide{a.word[0]} << 64 | a.word[1];
    const Wide b_top = Wide{b.word[0]} << 64 | b.word[1];
    return a_top != b_top ? a_top < b_top : a.word[2] < b.word[2];
}

inline bool same(const hc_position &a, const hc_position &b) {
    return ((a.word[0] ^ b.word[0]) | (a.word[1] ^ b.word[1]) | (a.word[2] ^ b.word[2])) == 0;
}

inline bool within(const hc_position &position, const hc_position &low, const hc_position &high) {
    return !before(position, low) && before(position, high);
}

// The number of leading bits that two positions share: few where the curve leaves a large cell.
inline int shared_bits(const hc_position &a, const hc_position &b) {
    for (int w = 0; w < 3; w++) {
        if (a.word[w] != b.word[w])
            return 64 * w + std::countl_zero(a.word[w] ^ b.word[w]);
    }
    return 192;
}

inline hc_kind kind_of(const hc_position &position) {
    const uint64_t head = position.word[0] >> kHeadShift;
    return static_cast<hc_kind>(head > kHeadInfinite ? head - kHeadInfinite : 0);
}

inline uint64_t tid_of(const hc_position &position) {
    return position.word[2] & kTidMask;
}

// The position of an entry that is not ordinary; for one that is, a position that lacks its key.
inline hc_position keyless_position(hc_kind kind, uint64_t tid) {
    return {{kind == HC_ORDINARY ? 0 : (kHeadInfinite + kind) << kHeadShift, 0, tid}};
}

// An hc_entry, with no room to spare.
template <int D>
struct Row {
    hc_position position;
    double box[2 * D];
    hc_payload payload;

    // In a page.
    int payload_bytes() const {
        return payload != nullptr ? 2 + static_cast<int>(hc_payload_length(payload)) : 0;
    }
};

template <int D>
bool is_regular(const double *box) {
    bool regular = true;
    for (int c = 0; c < 2 * D; c += 2)
        regular &= box[c] <= box[c + 1];
    return regular;
}

// See hc_kind.
inline bool is_placed_empty(hc_kind kind, const double *box, int dims) {
    bool has_empty_axis = false;
    for (int c = 0; c < 2 * dims && kind == HC_EMPTY; c += 2) {
        if (box[c] == kInfinity && box[c + 1] == -kInfinity)
            has_empty_axis = true;
        else if (!(box[c] <= box[c + 1]))
            return false;
    }
    return has_empty_axis;
}

// Whether an entry counts in covers.
inline bool is_placed(hc_kind kind, const double *box, int dims) {
    return kind == HC_ORDINARY || is_placed_empty(kind, box, dims);
}

// Completes the keyless positions of `count` rows.
template <int D>
void give_keys(const hc_order &order, Row<D> *rows, int count) {
    for (int first = 0; first < count; first++) {
        int end = first;
        while (end < count && kind_of(rows[end].position) == HC_ORDINARY)
            end++;
        if (end > first)
            assign_keys(order, &rows[first].position, end - first);
        if (end < count && order.fitting != HC_PLAIN &&
            is_placed_empty(kind_of(rows[end].position), rows[end].box, D))
            assign_empty_key(order, rows[end].position);
        first = end;
    }
}

// A box around the ordinary and the placed empty entries of a subtree, and the kinds of all.
template <int D>
struct Cover {
    double box[2 * D];
    uint32_t kinds;

    static Cover none() {
        Cover cover;
        for (int c = 0; c < 2 * D; c++)
            cover.box[c] = c % 2 == 0 ? kInfinity : -kInfinity;
        cover.kinds = 0;
        return cover;
    }

    static Cover of(const Row<D> &row) {
        Cover cover = none();
        cover.add(row);
        return cover;
    }

    void add_box(const double *other) {
        for (int c = 0; c < 2 * D; c += 2) {
            box[c] = std::min(box[c], other[c]);
            box[c + 1] = std::max(box[c + 1], other[c + 1]);
        }
    }

    void add(const Row<D> &row) {
        const hc_kind kind = kind_of(row.position);
        kinds |= HC_KIND_BIT(kind);
        if (is_placed(kind, row.box, D))
            add_box(row.box);
    }

    void add(const Cover &other) {
        kinds |= other.kinds;
        add_box(other.box);
    }

    bool contains(const Cover &other) const {
        bool inside = (other.kinds & ~kinds) == 0;
        for (int c = 0; c < 2 * D; c += 2)
            inside &= box[c] <= other.box[c] && other.box[c + 1] <= box[c + 1];
        return inside;
    }

    bool equals(const Cover &other) const { return contains(other) && other.contains(*this); }
};

// `position` is the low end of the child's range.
template <int D>
struct Link {
    hc_position position;
    Cover<D> cover;
    uint32_t block;
    hc_silhouette silhouette;
    int slot;   // in the page that it was read from, or -1
    int weight; // the room that it takes, of kWholePage
};

constexpr int kWholePage = 1 << 20;

} // namespace hilbert
