// Whether the boxes that map into a cell of the curve's space can meet a window, on one axis.
#pragma once

#include <algorithm>
#include <cfloat>

#include "core/curve/fixed_point.h"

namespace hilbert {

// Ordered so that the verdict on a cell is the least of those on its axes.
enum class Overlap {
    kNoBoxes, // nothing within the size limit maps into the cell
    kNone,
    kSome,
    kAll, // a hint that refining the cell is futile; rounding may make it wrong
};

// Closed, and empty if low > high.
struct Interval {
    double low, high;
};

// One axis of a window, in scaled units. Scaling and rounding never reverse an inequality, so a box
// that meets the window still does once both are scaled. kNoBoxes and kNone allow for rounding.
class AxisWindow {
public:
    AxisWindow(double low, double high, double max_size, double factor)
        : low_(low * factor), high_(high * factor),
          max_size_(max_size == 0 ? 0 : max_size * factor * (1 + 0x1p-50) + DBL_MIN) {}

    // Whether a box in reach could have a bound, once scaled, or a size that is not finite.
    bool reaches_infinity() const {
        return !is_finite((std::max(__builtin_fabs(low_), __builtin_fabs(high_)) + max_size_) * 2);
    }

    // The largest finite magnitude among the window's bounds, or zero.
    double magnitude() const {
        return std::max(is_finite(low_) ? __builtin_fabs(low_) : 0,
                        is_finite(high_) ? __builtin_fabs(high_) : 0);
    }

    // Where the low bound of a box in reach can lie.
    Interval low_bounds() const {
        return {lowered(std::clamp(low_, -DBL_MAX, DBL_MAX), max_size_), std::max(high_, -DBL_MAX)};
    }

    double width() const { return high_ > low_ ? high_ - low_ : 0; }

    double distance_to(Interval values) const {
        return std::max({values.low - high_, low_ - values.high, 0.0});
    }

    // For boxes of any size up to the limit.
    Overlap of_centres(Interval centres) const { return of_centres(centres, max_size_, max_size_); }

    Overlap of_centres_and_sizes(Interval centres, Interval sizes) const {
        if (sizes.low > max_size_)
            return Overlap::kNoBoxes;
        return of_centres(centres, sizes.low, std::min(sizes.high, max_size_));
    }

    Overlap of_bounds(Interval lows, Interval highs) const {
        if (lows.low > lows.high || highs.low > highs.high || lows.low > highs.high ||
            highs.low - lows.high > max_size_)
            return Overlap::kNoBoxes;
        if (lows.low > high_ || highs.high < low_ || lowered(highs.low, max_size_) > high_ ||
            raised(lows.high, max_size_) < low_)
            return Overlap::kNone;
        bool all =
            std::min(lows.high, highs.high) <= high_ && std::max(lows.low, highs.low) >= low_;
        return all ? Overlap::kAll : Overlap::kSome;
    }

private:
    // A finite value plus a distance, plus more than a few roundings can lose. A point is mapped
    // without rounding.
    static double raised(double value, double by) {
        if (by == 0)
            return value;
        double error = __builtin_fabs(value) * 0x1p-50 + by * 0x1p-50;
        return value + (by + std::max(error, DBL_MIN));
    }

    static double lowered(double value, double by) { return -raised(-value, by); }

    Overlap of_centres(Interval centres, double least_size, double greatest_size) const {
        if (centres.low > centres.high)
            return Overlap::kNoBoxes;
        // Halving the least double would give zero.
        double radius = greatest_size == 0 ? 0 : std::max(greatest_size / 2, DBL_MIN);
        if (lowered(centres.low, radius) > high_ || raised(centres.high, radius) < low_)
            return Overlap::kNone;
        bool all = centres.high - least_size / 2 <= high_ && centres.low + least_size / 2 >= low_;
        return all ? Overlap::kAll : Overlap::kSome;
    }

    double low_, high_, max_size_;
};

} // namespace hilbert
