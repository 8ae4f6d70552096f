#include "core/shape/survey.h"

#include "core/shape/stored.h"

namespace hilbert::shape {
namespace {

enum Type : uint8_t { point = 1, line, polygon, arcs = 8, multisurface = 12, triangle = 14, tin };

// By less than this PostGIS takes an arc for a whole circle, or for straight.
constexpr double arc_tolerance = 1e-8;
// Of an arc's size. It keeps rounding from moving an arc out of a box that fits it exactly.
constexpr double arc_error = 1e-9;

using Pair = double __attribute__((vector_size(16)));
using PairMask = decltype(Pair{} < Pair{});

// Of two ordinates. A NaN leaves the sides as they are.
struct Span {
    Pair low{infinity, infinity}, high{-infinity, -infinity};
    PairMask nans{};

    void add(Pair next) {
        low = next < low ? next : low;
        high = next > high ? next : high;
        nans |= next != next; // NOLINT(misc-redundant-expression)
    }
    void add(const char *first, size_t step, size_t count) {
        for (; count > 0; count--, first += step) {
            Pair next;
            std::memcpy(&next, first, sizeof next);
            add(next);
        }
    }
};

double cross(Pair a, Pair b) {
    return a[0] * b[1] - a[1] * b[0];
}

// Adds the places where the arc from a through b to c is parallel to an axis.
void add_arc(Point a, Point b, Point c, Span &span) {
    const Pair start{a.x, a.y}, middle = Pair{b.x, b.y} - start, end = Pair{c.x, c.y} - start;
    const bool is_circle = std::abs(end[0]) < arc_tolerance && std::abs(end[1]) < arc_tolerance;
    const double turn = 2 * cross(middle, end);
    if (!is_circle && !(std::abs(turn) >= arc_tolerance))
        return;

    const double to_middle = middle[0] * middle[0] + middle[1] * middle[1];
    const double to_end = end[0] * end[0] + end[1] * end[1];
    const Pair centre = is_circle ? middle / 2
                                  : Pair{end[1] * to_middle - middle[1] * to_end,
                                         middle[0] * to_end - end[0] * to_middle} /
                                        turn;
    const double radius = std::sqrt(centre[0] * centre[0] + centre[1] * centre[1]);
    for (int side = 0; side < 4; side++) {
        const int axis = side / 2;
        const double sign = side % 2 == 0 ? -1 : 1;
        const double along = centre[axis] * sign, across = centre[1 - axis];
        // Both are along + radius. The second does not cancel on a flat arc.
        const double reach = along >= 0 ? along + radius : across * across / (radius - along);
        Pair place = centre;

        place[axis] = sign * (reach - arc_error * std::sqrt(to_middle + to_end));
        if (reach > 0 && reach < infinity && (is_circle || cross(place, end) * turn > 0))
            span.add(start + place);
    }
}

class Surveyor {
public:
    Surveyor(const char *bytes, size_t size, uint32_t flags)
        : bytes_(bytes), size_(size), at_(type_offset(flags)), ordinates_(ordinates_of(flags)) {}

    // The members of a collection follow its type and count, so one loop meets every part.
    bool read_parts() {
        while (at_ + 2 * word <= size_) {
            const uint32_t type = word_at(bytes_ + at_), count = word_at(bytes_ + at_ + word);
            at_ += 2 * word;
            if (!read_part(type, count))
                return false;
        }
        return true;
    }

    void report(hc_survey &survey) const {
        const Box shells{shells_.low[0], shells_.high[0], shells_.low[1], shells_.high[1]};
        Box whole{holes_.low[0], holes_.high[0], holes_.low[1], holes_.high[1]};
        const PairMask nans = shells_.nans | holes_.nans;

        whole.add(shells);
        survey = {{whole.x_low, whole.x_high, whole.y_low, whole.y_high},
                  {shells.x_low, shells.x_high, shells.y_low, shells.y_high},
                  curved_};
        survey.has_empty_part = has_empty_part_;
        survey.nans = static_cast<uint8_t>((nans[0] & 1) | (nans[1] & 2));
        survey.one_place =
            survey.nans == 0 && whole.x_low >= whole.x_high && whole.y_low >= whole.y_high;
        for (size_t ordinate = 2; ordinate < ordinates_; ordinate++) {
            const size_t lane = ordinate + 2 - ordinates_;
            survey.extent[2 * ordinate] = last_two_.low[lane];
            survey.extent[2 * ordinate + 1] = last_two_.high[lane];
            survey.nans |= last_two_.nans[lane] & (1 << ordinate);
        }
    }

private:
    size_t stride() const { return ordinates_ * sizeof(double); }

    bool read_path(size_t count, Span &span) {
        if (count * stride() > size_ - at_)
            return false;
        span.add(bytes_ + at_, stride(), count);
        if (ordinates_ > 2 && count > 0)
            last_two_.add(bytes_ + at_ + stride() - sizeof(Pair), stride(), count);
        at_ += count * stride();
        return true;
    }

    bool read_rings(size_t rings) {
        const char *counts = bytes_ + at_;

        at_ += (rings + rings % 2) * word;
        if (at_ > size_ || (rings > 0 && !read_path(word_at(counts), shells_)))
            return false;
        for (size_t ring = 1; ring < rings; ring++) {
            if (!read_path(word_at(counts + ring * word), holes_))
                return false;
        }
        return true;
    }

    bool read_part(uint32_t type, size_t count) {
        const char *first = bytes_ + at_;
        const auto vertex = [&](size_t i) { return Point::at(first + i * stride()); };

        curved_ |= type >= arcs && type <= multisurface;
        has_empty_part_ |= count == 0;
        if (type == polygon)
            return read_rings(count);
        if (type != point && type != line && type != arcs && type != triangle)
            return type >= point && type <= tin;
        if (!read_path(count, shells_))
            return false;
        for (size_t i = 2; type == arcs && i < count; i += 2)
            add_arc(vertex(i - 2), vertex(i - 1), vertex(i), shells_);
        return true;
    }

    const char *bytes_;
    size_t size_, at_, ordinates_;
    Span shells_, holes_; // X and Y. Whatever is no hole counts as a shell.
    Span last_two_;       // ordinates, of vertices that have more than two
    bool curved_ = false, has_empty_part_ = false;
};

} // namespace

void survey_value(const char *bytes, size_t size, hc_survey &survey) {
    Surveyor surveyor(bytes, size, size >= word ? static_cast<uint8_t>(bytes[word - 1]) : 0);

    if (surveyor.read_parts())
        surveyor.report(survey);
    else
        survey = {.curved = true, .nans = UINT8_MAX};
}

} // namespace hilbert::shape
