// Silhouettes: the part of a leaf's cover that its ordinary entries touch, in two dimensions.
//
// A cover has empty corners where the curve turns, and a wide, sparse fringe where a few boxes are
// long. So it is divided into 16 by 16 cells, and a byte for each strip of cells says how many are
// empty at either end. The strips are rows or columns, whichever leaves out more.
#pragma once

#include <cmath>
#include <cstring>

#include "core/page/row.h"

namespace hilbert {

constexpr int kCells = 16; // on each axis
constexpr uint8_t kNoSilhouette = 0, kInRows = 1, kInColumns = 2;
constexpr hc_silhouette kFullSilhouette{kInRows, {}};

inline int first_cell(uint8_t strip) {
    return strip & (kCells - 1);
}

inline int last_cell(uint8_t strip) {
    return kCells - 1 - (strip >> 4);
}

inline uint8_t strip_between(int first, int last) {
    return static_cast<uint8_t>(first | (kCells - 1 - last) << 4);
}

inline bool same(const hc_silhouette &a, const hc_silhouette &b) {
    return std::memcmp(&a, &b, sizeof a) == 0;
}

inline double share_of_cover(const hc_silhouette &silhouette) {
    int cells = 0;
    for (const uint8_t strip : silhouette.strips)
        cells += std::max(last_cell(strip) - first_cell(strip) + 1, 0);
    return static_cast<double>(cells) / (kCells * kCells);
}

// The cells of one cover. A cell's number never falls as the coordinate grows, whatever is rounded.
class Cells {
public:
    explicit Cells(const double *cover) : cover_{cover[0], cover[1], cover[2], cover[3]} {
        for (ptrdiff_t axis = 0; axis < 2; axis++) {
            const double scale = kCells / (cover[2 * axis + 1] - cover[2 * axis]);
            scale_[axis] = scale > 0 && scale < kInfinity ? scale : 0;
        }
    }

    // The cell of a value of coordinate c.
    int of(double value, int c) const {
        // std::max keeps its first argument when the second is NaN.
        const double cell = std::max(0.0, (value - cover_[c & 2]) * scale_[c / 2]);
        return static_cast<int>(std::min(cell, kCells - 1.0));
    }

    // False only if no box in the silhouette can match.
    bool may_match(const hc_silhouette &silhouette, const hc_query &query) const {
        const int along = along_coordinate(silhouette);
        const int across = 2 - along;
        const int least = of(query.low[along + 1], along);
        const int most = of(query.high[along], along);
        // These two are the other way round when a match must span them.
        const int one = of(query.low[across + 1], across);
        const int other = of(query.high[across], across);
        for (int s = std::min(one, other); s <= std::max(one, other); s++) {
            if (first_cell(silhouette.strips[s]) <= most &&
                last_cell(silhouette.strips[s]) >= least)
                return true;
        }
        return false;
    }

    hc_silhouette with(hc_silhouette silhouette, const double *box) const {
        const Block block = block_of(silhouette, box);
        for (int s = block.first_strip; s <= block.last_strip; s++) {
            uint8_t &strip = silhouette.strips[s];
            strip = strip_between(std::min(block.first, first_cell(strip)),
                                  std::max(block.last, last_cell(strip)));
        }
        return silhouette;
    }

    bool holds(const hc_silhouette &silhouette, const double *box) const {
        const Block block = block_of(silhouette, box);
        bool inside = true;
        for (int s = block.first_strip; s <= block.last_strip; s++)
            inside &= first_cell(silhouette.strips[s]) <= block.first &&
                      block.last <= last_cell(silhouette.strips[s]);
        return inside;
    }

    // Writes boxes that together hold every point of the silhouette. Returns their number.
    int bound_strips(const hc_silhouette &silhouette, double (*coordinates)[kCells]) const {
        const int along = along_coordinate(silhouette);
        const int across = 2 - along;
        const double step[2] = {1 / scale_[0], 1 / scale_[1]};
        int count = 0;
        // Where an axis has no cells, these are the cover's sides.
        const auto bound = [&](int c, int first, int last) {
            constexpr double kRounding = 0.01;
            coordinates[c][count] = std::max(
                cover_[c],
                scale_[c / 2] == 0 ? -kInfinity : cover_[c] + (first - kRounding) * step[c / 2]);
            coordinates[c + 1][count] =
                std::min(cover_[c + 1], cover_[c] + (last + 1 + kRounding) * step[c / 2]);
        };
        for (int s = 0; s < kCells; s++) {
            const uint8_t strip = silhouette.strips[s];
            bound(along, first_cell(strip), last_cell(strip));
            bound(across, s, s);
            count += first_cell(strip) <= last_cell(strip);
        }
        return count;
    }

private:
    // The cells that a box touches: from `first` to `last` in each of some strips.
    struct Block {
        int first, last, first_strip, last_strip;
    };

    Block block_of(const hc_silhouette &silhouette, const double *box) const {
        const int along = along_coordinate(silhouette);
        const int across = 2 - along;
        return {of(box[along], along), of(box[along + 1], along), of(box[across], across),
                of(box[across + 1], across)};
    }

    // The low coordinate of the axis that the strips run along.
    static int along_coordinate(const hc_silhouette &silhouette) {
        return silhouette.form == kInColumns ? 2 : 0;
    }

    double cover_[4], scale_[2];
};

// Draws the silhouette of some boxes.
class SilhouetteMaker {
public:
    explicit SilhouetteMaker(const double *cover) : cells_(cover) {}

    void add(const double *box) {
        constexpr Half kFirstRows{0, 1, 2, 3, 4, 5, 6, 7};
        const auto bits =
            static_cast<int16_t>((2U << cells_.of(box[1], 1)) - (1U << cells_.of(box[0], 0)));
        const auto first = static_cast<int16_t>(cells_.of(box[2], 2));
        const auto last = static_cast<int16_t>(cells_.of(box[3], 3));
        halves_[0] |= (kFirstRows >= first) & (kFirstRows <= last) & bits;
        halves_[1] |= (kFirstRows + 8 >= first) & (kFirstRows + 8 <= last) & bits;
        boxes_++;
    }

    // A few boxes say little of where the next will lie, and each surprise costs a WAL record.
    // In a trial, the boxes stand for some `unseen` ones too.
    hc_silhouette finish(int unseen = 0) const {
        constexpr int kFewBoxes = 16;
        if (boxes_ + unseen < kFewBoxes)
            return kFullSilhouette;
        uint16_t rows[kCells];
        uint16_t columns[kCells] = {};
        std::memcpy(rows, halves_, sizeof rows);
        for (int y = 0; y < kCells; y++) {
            for (int x = 0; x < kCells; x++)
                columns[x] |= static_cast<uint16_t>((rows[y] >> x & 1) << y);
        }
        const hc_silhouette one = from_bits(kInRows, rows);
        const hc_silhouette other = from_bits(kInColumns, columns);
        return share_of_cover(other) < share_of_cover(one) ? other : one;
    }

private:
    using Half = int16_t __attribute__((vector_size(16))); // a bit for each cell of 8 rows

    // A notch one strip wide is mostly chance, so it is filled.
    static hc_silhouette from_bits(uint8_t form, const uint16_t *bits) {
        int before[kCells], after[kCells]; // the empty cells at the two ends
        for (int s = 0; s < kCells; s++) {
            before[s] = std::min(std::countr_zero(bits[s]), kCells - 1);
            after[s] = std::min(std::countl_zero(bits[s]), kCells - 1);
        }
        const auto filled = [](const int *empty, int s) {
            return s == 0 || s == kCells - 1
                       ? empty[s]
                       : std::min(empty[s], std::max(empty[s - 1], empty[s + 1]));
        };
        hc_silhouette silhouette{form, {}};
        for (int s = 0; s < kCells; s++)
            silhouette.strips[s] = strip_between(filled(before, s), kCells - 1 - filled(after, s));
        return silhouette;
    }

    const Cells cells_;
    Half halves_[2] = {};
    int boxes_ = 0;
};

} // namespace hilbert
