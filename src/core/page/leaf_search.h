// Searching a leaf: summaries rule out groups, sketches decide most entries, rows decide the rest.
#pragma once

#include "core/page/kernels.h"
#include "core/page/leaf_write.h"

namespace hilbert {

inline uint32_t first_bits(int count) {
    return static_cast<uint32_t>((uint64_t{1} << count) - 1);
}

inline uint64_t saturating_minus(uint64_t a, uint64_t b) {
    return a > b ? a - b : 0;
}

inline uint64_t greatest_delta(const Coordinate &coordinate) {
    return coordinate.base + (low_bits(coordinate.bits) << coordinate.shift);
}

// A query in the sketches of one leaf.
template <int D>
class SketchQuery {
public:
    SketchQuery(const Layout<D> &layout, const hc_query &query) {
        entries_.coordinates = 0;
        summaries_.coordinates = 2 * D;
        for (int c = 0; c < 2 * D; c += 2) {
            const Coordinate &high_side = layout.coordinate[c + 1];
            Interval maybe{query.low_ordinal[c], query.high_ordinal[c]};
            Interval sure = maybe;
            const Interval high{query.low_ordinal[c + 1], query.high_ordinal[c + 1]};
            const bool is_delta = high_side.coding == Coding::kDelta;
            if (is_delta) {
                maybe.narrow(high, greatest_delta(high_side), high_side.base);
                sure.narrow(high, high_side.base, greatest_delta(high_side));
            }
            const Bytes lows = add(layout.coordinate[c], maybe, sure);
            const Bytes highs = is_delta ? lows : add(high_side, high, high);
            set(summaries_, c, {0, lows.high}, kNoBytes);
            set(summaries_, c + 1, {highs.low, 255}, kNoBytes);
        }
    }

    // The groups that may hold an ordinary match.
    uint32_t groups(const Leaf<D> &leaf) const {
        if (!possible_)
            return 0;
        SketchMatch match;
        active_kernels->test_sketches(leaf.summary[0], 0, 1, summaries_, &match);
        return (match.maybe | ~first_bits(leaf.summarised_groups())) & first_bits(leaf.groups());
    }

    const SketchTest &entries() const { return entries_; }

private:
    struct Interval {
        uint64_t low, high;

        void narrow(const Interval &other, uint64_t off_low, uint64_t off_high) {
            low = std::max(low, saturating_minus(other.low, off_low));
            high = std::min(high, saturating_minus(other.high, off_high));
        }
    };

    struct Bytes {
        int low, high;
    };
    static constexpr Bytes kNoBytes{255, 0};

    static Bytes clip(Bytes bytes) {
        bytes = {std::max(bytes.low, 0), std::min(bytes.high, 255)};
        return bytes.low <= bytes.high ? bytes : kNoBytes;
    }

    static void set(SketchTest &test, int index, Bytes maybe, Bytes sure) {
        test.low[index] = static_cast<uint8_t>(maybe.low);
        test.high[index] = static_cast<uint8_t>(maybe.high);
        test.sure_low[index] = static_cast<uint8_t>(sure.low);
        test.sure_high[index] = static_cast<uint8_t>(sure.high);
    }

    // Returns the sketches that may match. A sketch strictly between those of the bounds is sure
    // to.
    Bytes add(const Coordinate &coordinate, const Interval &maybe, const Interval &sure) {
        if (!coordinate.has_sketch()) {
            possible_ &= maybe.low <= coordinate.base && coordinate.base <= maybe.high;
            return {0, 255};
        }
        const Bytes bytes = clip({coordinate.sketch(maybe.low), coordinate.sketch(maybe.high)});
        possible_ &= bytes.low <= bytes.high;
        set(entries_, entries_.coordinates++, bytes,
            clip({coordinate.sketch(sure.low) + 1, coordinate.sketch(sure.high) - 1}));
        return bytes;
    }

    SketchTest entries_, summaries_;
    bool possible_ = true;
};

template <int D>
bool row_matches(const LeafReader<D> &reader, int slot, const hc_query &query) {
    uint64_t ordinals[2 * D];
    reader.ordinals(slot, ordinals);
    bool matches = true;
    for (int c = 0; c < 2 * D; c++)
        matches &= (ordinals[c] >= query.low_ordinal[c]) & (ordinals[c] <= query.high_ordinal[c]);
    return matches;
}

template <int D>
bool cover_matches_whole(const Node<D> &node, const hc_query &query) {
    bool inside = true;
    for (int c = 0; c < 2 * D; c++)
        inside &= (node.box[c - c % 2] >= query.low[c]) & (node.box[c | 1] <= query.high[c]);
    return inside;
}

// A bit for each entry that a group has.
template <int D>
uint32_t present_in(const Leaf<D> &leaf, int group) {
    return first_bits(std::min(kGroupSize, leaf.count - group * kGroupSize));
}

// Calls take(group, entries) with a bit for each entry whose box matches. Those that are not
// ordinary may be among them.
template <int D, class Take>
[[gnu::always_inline]] inline void match_boxes(const LeafReader<D> &reader, const hc_query &query,
                                               uint32_t wanted, Take &&take) {
    const Leaf<D> &leaf = reader.leaf;
    if (cover_matches_whole(leaf, query)) {
        for (uint32_t groups = wanted; groups != 0; groups &= groups - 1)
            take(std::countr_zero(groups), present_in(leaf, std::countr_zero(groups)));
        return;
    }
    const SketchQuery<D> sketches(leaf.layout, query);
    uint32_t groups = sketches.groups(leaf) & wanted;
    SketchMatch matched[kMaxGroups];
    active_kernels->test_sketches(reader.first_group, reader.group_bytes, groups,
                                  sketches.entries(), matched);
    for (; groups != 0; groups &= groups - 1) {
        const int group = std::countr_zero(groups);
        uint32_t entries = matched[group].maybe & present_in(leaf, group);
        for (uint32_t open = entries & ~matched[group].sure; open != 0; open &= open - 1) {
            const int index = std::countr_zero(open);
            entries ^= uint32_t{!row_matches(reader, group * kGroupSize + index, query)} << index;
        }
        take(group, entries);
    }
}

template <int D>
hc_fault search_leaf(const void *page, const hc_query &query, uint32_t wanted,
                     hc_matches &matches) {
    const LeafReader<D> reader(page);
    const Leaf<D> &leaf = reader.leaf;
    wanted &= first_bits(leaf.groups());
    int count = 0;
    bool sound = true;

    const auto emit = [&](int group, uint32_t entries, unsigned kinds) {
        for (; entries != 0; entries &= entries - 1) {
            const int slot = group * kGroupSize + std::countr_zero(entries);
            const Label label = reader.label(slot);
            if ((kinds & HC_KIND_BIT(label.kind)) == 0)
                continue;
            sound &= label.has_valid_tid();
            matches.tid[count] = {static_cast<uint16_t>(label.tid >> 32),
                                  static_cast<uint16_t>(label.tid >> 16),
                                  static_cast<uint16_t>(label.tid)};
            matches.slot[count++] = static_cast<uint16_t>(slot);
        }
    };

    const unsigned kinds = query.kinds & leaf.kinds;
    if ((kinds & kOrdinaryBit) != 0) {
        match_boxes(reader, query, wanted,
                    [&](int group, uint32_t entries) { emit(group, entries, kOrdinaryBit); });
    }
    matches.ordinary = count;
    for (; (kinds & ~kOrdinaryBit) != 0 && wanted != 0; wanted &= wanted - 1) {
        const int group = std::countr_zero(wanted);
        emit(group, present_in(leaf, group), kinds & ~kOrdinaryBit);
    }
    matches.count = count;
    return sound ? HC_SOUND : HC_BAD_ENTRY;
}

// An ordinal at or below every ordinary value with this sketch, and one at or above.
inline uint64_t sketch_floor(const Coordinate &coordinate, int sketch) {
    if (coordinate.coding == Coding::kPrefix)
        return coordinate.base +
               (static_cast<uint64_t>(sketch) << (coordinate.shift + coordinate.bits));
    if (sketch == 0)
        return 0;
    return to_ordinal(coordinate.origin + (sketch - 0.01) * power_of_two(-coordinate.exponent)) - 1;
}

inline uint64_t sketch_ceiling(const Coordinate &coordinate, int sketch) {
    if (coordinate.coding == Coding::kPrefix) {
        const uint64_t floor = sketch_floor(coordinate, sketch);
        return floor + std::min(low_bits(coordinate.shift + coordinate.bits), ~floor);
    }
    if (sketch == 255)
        return UINT64_MAX;
    return to_ordinal(coordinate.origin + (sketch + 1.01) * power_of_two(-coordinate.exponent)) + 1;
}

// Coordinate c of a box around the ordinary entries of each group.
template <int D>
class GroupBounds {
public:
    GroupBounds(const Leaf<D> &leaf, int c)
        : leaf_(leaf), c_(c), coordinate_(leaf.layout.coordinate[leaf.summary_coordinate(c)]),
          summarised_(leaf.summarised_groups()), shape_(Leaf<D>::shape_of(leaf.layout)),
          cover_(to_ordinal(leaf.box[c])),
          delta_(leaf.summary_coordinate(c) != c ? greatest_delta(leaf.layout.coordinate[c]) : 0) {}

    double operator()(int group) const {
        if (!coordinate_.has_sketch())
            return leaf_.box[c_];
        if (c_ % 2 == 0)
            return from_ordinal(std::max(cover_, sketch_floor(coordinate_, summary(group))));
        const uint64_t ceiling = sketch_ceiling(coordinate_, summary(group));
        return from_ordinal(std::min(cover_, ceiling + std::min(delta_, ~ceiling)));
    }

private:
    // Beyond the sorted entries most of a group still lies close together, so its sketches tell.
    uint8_t summary(int group) const {
        if (group < summarised_)
            return leaf_.summary[c_][group];
        const auto *first = reinterpret_cast<const uint8_t *>(&leaf_ + 1);
        return summarise(leaf_, first + ptrdiff_t{group} * shape_.group_bytes(),
                         std::min(kGroupSize, leaf_.count - group * kGroupSize), c_);
    }

    const Leaf<D> &leaf_;
    const int c_;
    const Coordinate coordinate_;
    const int summarised_;
    const Shape shape_;
    const uint64_t cover_, delta_;
};

// coordinates[c][g] is coordinate c of the box around group g.
template <int D>
void bound_groups(const Leaf<D> &leaf, double (*coordinates)[kMaxGroups]) {
    for (int c = 0; c < 2 * D; c++) {
        const GroupBounds<D> bounds(leaf, c);
        std::fill_n(coordinates[c], kMaxGroups, leaf.box[c]);
        for (int group = 0; group < leaf.groups(); group++)
            coordinates[c][group] = bounds(group);
    }
}

// The summaries of a group with no ordinary entry may cross, so it gets the leaf's cover.
template <int D>
Cover<D> group_cover(const Leaf<D> &leaf, int group) {
    Cover<D> cover = leaf.cover();
    for (int c = 0; c < 2 * D; c++)
        cover.box[c] = GroupBounds<D>(leaf, c)(group);
    return is_regular<D>(cover.box) ? cover : leaf.cover();
}

} // namespace hilbert
