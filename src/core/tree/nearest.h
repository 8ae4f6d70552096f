// Lower bounds on distances, for a best-first search.
#pragma once

#include <cmath>

#include "core/tree/search.h"

namespace hilbert {

constexpr hc_rank kNanRank = kHighestOrdinal + 1;

inline hc_rank rank_of(double distance) {
    return std::isnan(distance) ? kNanRank : to_value_ordinal(distance);
}

inline int find_least(const hc_rank *ranks, int count) {
    return active_kernels->find_least(ranks, count);
}

// At most the angle that a chord of the unit sphere spans. Every term of the series is positive.
inline double angle_at_least(double chord) {
    const double half = std::min(chord * (0.5 - 1e-15), 1.0);
    const double square = half * half;
    return 2 * (half < 0.05 ? half * (1 + square * (1.0 / 6 + square * 0.075)) : std::asin(half));
}

// The target's metric for each box, never above the true value by more than rounding.
template <class Side>
void measure_boxes(const BoxArrays<Side> &boxes, const hc_target &target, double *out) {
    const auto coordinate = [&](ptrdiff_t c) { return boxes.values + c * boxes.stride; };
    if (target.metric == HC_EUCLIDEAN || target.metric == HC_ARC) {
        active_kernels->of(boxes).square_distances(boxes, target.box, out);
        for (int i = 0; i < boxes.count; i++)
            out[i] = out[i] > kLeastSquare ? __builtin_sqrt(std::min(out[i], kGreatestSquare)) : 0;
        if (target.metric == HC_ARC)
            std::transform(out, out + boxes.count, out, angle_at_least);
    } else if (target.metric == HC_COORDINATE) {
        std::copy_n(coordinate(ptrdiff_t{2} * target.axis), boxes.count, out);
    } else if (target.metric == HC_NEGATED_COORDINATE) {
        std::transform(coordinate(2 * target.axis + 1),
                       coordinate(2 * target.axis + 1) + boxes.count, out,
                       [](double high) { return -high; });
    } else {
        std::fill_n(out, boxes.count, 0.0);
        for (int c = 0; c < 2 * boxes.dims; c += 2) {
            for (int i = 0; i < boxes.count; i++) {
                // std::max keeps its first argument when the second is NaN.
                const double gap = std::max(std::max(0.0, coordinate(c)[i] - target.box[c + 1]),
                                            target.box[c] - coordinate(c + 1)[i]);
                out[i] = target.metric == HC_TAXICAB ? out[i] + gap : std::max(out[i], gap);
            }
        }
    }
}

template <class Side>
void rank_boxes(const BoxArrays<Side> &whole, const hc_target &target, hc_rank *ranks) {
    const BoxArrays<Side> boxes{whole.values + ptrdiff_t{2} * target.first_axis * whole.stride,
                                whole.stride, whole.count,
                                target.axes > 0 ? target.axes : whole.dims};
    if (const auto kernel = active_kernels->of(boxes).rank_euclidean;
        kernel != nullptr && target.metric == HC_EUCLIDEAN)
        return kernel(boxes, target, ranks);
    double measures[HC_MAX_LINKS];
    measure_boxes(boxes, target, measures);
    for (ptrdiff_t c = 0; c < ptrdiff_t{2} * boxes.dims && target.side_slack != 0; c += 2) {
        const Side *low = boxes.values + c * boxes.stride;
        for (int i = 0; i < boxes.count; i++) {
            // Between equal infinities the side is NaN, and std::max keeps the 0.
            const double side = std::max(0.0, double{low[i + boxes.stride]} - low[i]);
            const double most = side < kInfinity ? target.most_side_slack : kInfinity;
            measures[i] -= std::min(side * target.side_slack, most);
        }
    }
    const double floor = target.metric >= HC_COORDINATE ? -kInfinity : 0;
    for (int i = 0; i < boxes.count; i++) {
        const double bound = std::min(measures[i], target.most) * target.factor - target.slack;
        ranks[i] = to_value_ordinal(std::max(floor, bound));
    }
}

// The bound for a set of entries of these kinds, given that for its ordinary ones.
inline hc_rank rank_kinds(unsigned kinds, hc_rank ordinary, const hc_target &target) {
    if (kinds == kOrdinaryBit) [[likely]]
        return ordinary;
    hc_rank rank = (kinds & kOrdinaryBit) != 0 ? ordinary : HC_RANK_NONE;
    for (const hc_kind kind : {HC_IRREGULAR, HC_EMPTY, HC_NULL}) {
        if ((kinds & HC_KIND_BIT(kind)) != 0)
            rank = std::min(rank, target.kind_rank[kind]);
    }
    return rank;
}

// The same, given the bound for a box that holds the placed empty entries too.
inline hc_rank rank_cover(unsigned kinds, hc_rank box, const hc_target &target) {
    constexpr unsigned kEmptyBit = HC_KIND_BIT(HC_EMPTY);
    return (kinds & kEmptyBit) != 0 && target.places_empties
               ? std::min({box, target.empty_rank, rank_kinds(kinds & ~kEmptyBit, box, target)})
               : rank_kinds(kinds, box, target);
}

template <int D>
int rank_links(const Inner<D> &inner, const hc_visit &from, const hc_query &query,
               const hc_target &target, hc_rank *ranks) {
    const LinkMatches<D> matches(inner, from, query);
    inner.decoded([&]<class Page>(const Page &page) {
        hc_rank by_place[HC_MAX_LINKS] = {};
        rank_boxes(page.boxes(), target, by_place);
        for (int slot = 0; slot < page.count; slot++) {
            hc_rank rank = by_place[slot];
            if constexpr (Packed<Page>)
                rank = by_place[page.place(slot)];
            // A link with no entry has an inverted cover, so it is far away whatever its kinds.
            const unsigned kinds =
                page.kinds == kOrdinaryBit ? kOrdinaryBit : page.child_kinds(slot);
            ranks[slot] =
                matches.has(slot) ? rank_cover(kinds & query.kinds, rank, target) : HC_RANK_NONE;
        }
    });
    return inner.count;
}

// The nearest point of an entry lies in one of the strips. Returns 0 if that tells nothing.
template <int D>
hc_rank rank_silhouette(const Inner<D> &inner, int slot, const hc_query &query, hc_target target) {
    const hc_silhouette silhouette = inner.child_silhouette(slot);
    if (D != 2 || silhouette.form == kNoSilhouette || target.metric >= HC_COORDINATE)
        return 0;
    const Cover<D> cover = inner.child_cover(slot);
    // An entry may be as long as the cover.
    for (int c = 0; c < 2 * D && target.side_slack != 0; c += 2) {
        const double side = cover.box[c + 1] - cover.box[c];
        if (!(side < kInfinity))
            return 0;
        target.slack += std::min(side * target.side_slack, target.most_side_slack) * target.factor;
    }
    target.side_slack = 0;
    double coordinates[4][kCells] = {};
    hc_rank ranks[kCells];
    const int count = Cells(cover.box).bound_strips(silhouette, coordinates);
    rank_boxes<double>({coordinates[0], kCells, count, 2}, target, ranks);
    const hc_rank least = count > 0 ? ranks[find_least(ranks, count)] : HC_RANK_NONE;
    return rank_kinds(cover.kinds & query.kinds, least, target);
}

template <int D>
int rank_groups(const Leaf<D> &leaf, const hc_query &query, const hc_target &target,
                hc_rank *ranks) {
    double coordinates[2 * D][kMaxGroups];
    bound_groups(leaf, coordinates);
    rank_boxes<double>({coordinates[0], kMaxGroups, leaf.groups(), D}, target, ranks);
    for (int group = 0; group < leaf.groups(); group++)
        ranks[group] = rank_kinds(leaf.kinds & query.kinds, ranks[group], target);
    return leaf.groups();
}

template <int D>
void rank_entries(const double *boxes, const uint8_t *kinds, int count, const hc_target &target,
                  hc_rank *ranks) {
    for (int first = 0; first < count; first += kGroupSize) {
        const int size = std::min(kGroupSize, count - first);
        double coordinates[2 * D][kGroupSize];
        for (int c = 0; c < 2 * D; c++)
            std::fill_n(coordinates[c] + (size - 1) / 4 * 4, 4, 0.0);
        for (ptrdiff_t i = 0; i < size; i++) {
            for (int c = 0; c < 2 * D; c++)
                coordinates[c][i] = boxes[(first + i) * 2 * D + c];
        }
        rank_boxes<double>({coordinates[0], kGroupSize, size, D}, target, ranks + first);
    }
    for (int i = 0; i < count; i++) {
        if (kinds[i] != HC_ORDINARY)
            ranks[i] = rank_cover(HC_KIND_BIT(kinds[i]), ranks[i], target);
    }
}

} // namespace hilbert
