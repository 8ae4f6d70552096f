#include "core/tree/segments.h"

#include <numbers>
#include <span>

#include "core/page/meta.h"
#include "core/tree/scale.h"

namespace hilbert {
namespace {

void widen(hc_span &span, double low, double high) {
    span = {span.is_used ? std::min(span.low, low) : low,
            span.is_used ? std::max(span.high, high) : high, true};
}

// Far values get spans of their own, so that a stray row does not claim all that lies between.
int span_at(double distance) {
    constexpr double kNearUnits = 8;
    constexpr double kFarUnits = 4096;
    const double magnitude = std::abs(distance);
    return magnitude <= kNearUnits ? 0 : (magnitude <= kFarUnits ? 1 : 3) + (distance > 0);
}

// Where the rows of the tree lie now.
struct Live {
    bool is_known = false;
    double low = 0, median = 0, high = 0; // without the outer twentieths
    double spread = 0; // as a build's, but without the gaps between a few clusters
};

// Of sorted values.
Live live_of(const double *values, int count) {
    constexpr int kLeastSample = 16;
    static_assert(HC_SAMPLED_VALUES <= HC_MAX_ENTRIES);
    if (count < kLeastSample)
        return {};
    Live live{true, values[count / 20], values[count / 2], values[count - 1 - count / 20]};
    live.spread = live.high / 2 - live.low / 2;
    // It is the noisier measure, so it counts only where it is clearly less.
    if (const Bulk gapless = gapless_bulk(values, count); gapless.spread < live.spread / 2) {
        live.median = gapless.median;
        live.spread = gapless.spread;
    }
    return live;
}

// Makes the segments of one axis hold one more value, or comes a step closer to that.
class Extension {
public:
    Extension(hc_meta &meta, const hc_axis *axes, int axis, const hc_entry &labelled)
        : order_(meta.config.order), drift_(meta.drift[axis]), axes_(axes), axis_(axis),
          value_(anchor_of(labelled, order_.dims, axis)),
          heap_block_(static_cast<uint32_t>(labelled.position.word[2] >> 16)) {
        for (hc_segment &each : std::span(order_.segments, order_.segment_count)) {
            if (each.axis != axis)
                continue;
            own_[own_count_++] = &each;
            if (each.high < value_ && (below_ == nullptr || each.high >= below_->high))
                below_ = &each;
            if (each.low > value_ && (above_ == nullptr || each.low <= above_->low))
                above_ = &each;
            settled_ = has(each, HC_SEGMENT_TRIAL) ? settled_ : &each;
        }
    }

    // Only damage fills the list before each axis has a segment.
    bool is_possible() const { return own_count_ > 0 || order_.segment_count < HC_MAX_SEGMENTS; }

    void make(hc_axis_sample &sample) {
        std::sort(sample.values, sample.values + sample.count);
        live_ = live_of(sample.values, sample.count);
        is_young_ = live_.is_known && sample.blocks < kYoungBlocks;
        hc_segment *const near =
            reach_of(below_) < reach_of(above_) || above_ == nullptr ? below_ : above_;
        const bool is_near = near != nullptr && reach_of(near) <= 1;
        // The last segment is kept for a table that begins to roll.
        if (own_count_ > 0 && room() <= (is_near ? 0 : 1))
            extend(reach_of(near) < kInfinity ? *near : below_ != nullptr ? *below_ : *above_);
        else if (has_unit(order_, axes_))
            keep_unit();
        else if (is_near)
            follow(*near, std::span(sample.values, sample.count));
        else if (is_second_hash())
            repeat(*settled_, value_ - unit_at(*settled_, value_),
                   value_ + unit_at(*settled_, value_));
        else if (!gather_trials())
            detach();
    }

private:
    static constexpr int kMostOfOneAxis = 40;
    // A smaller tree says little of how far its data will spread.
    static constexpr uint32_t kYoungBlocks = 32;
    // So many far values in quick succession are the data, and no strays.
    static constexpr int kTrials = 4;
    static constexpr int kRecentBlocks = 16;
    static constexpr int kMostStrays = 16;
    // So many extensions upwards, and none downwards, show a clock or a counter.
    static constexpr int kAdvances = 8;
    // Each side of a logarithm is 48 units long, and NULL lies at 64.
    static constexpr int kHalfLength = 64;

    // The segments that this axis may still take. Each other axis can get its first after that.
    int room() const {
        return std::min<int>(kMostOfOneAxis - own_count_,
                             HC_MAX_SEGMENTS - HC_MAX_DIMS - order_.segment_count);
    }

    double edge_of(const hc_segment &segment) const {
        return segment.high < value_ ? segment.high : segment.low;
    }

    // At most 1 if the value is near enough to continue a segment. One of a single value has no
    // scale to go by.
    double reach_of(const hc_segment *segment) const {
        if (segment == nullptr || segment->low == segment->high)
            return kInfinity;
        const double edge = edge_of(*segment);
        // A rolling table may pause for any time, if it is empty meanwhile.
        if (has(*segment, HC_SEGMENT_LINEAR) && segment == below_ && !live_.is_known)
            return 0;
        return std::abs(value_ - edge) / unit_at(*segment, edge) / (is_young_ ? 32 : 4);
    }

    // How far a segment with that unit reaches beyond the value.
    double lookahead(double unit) const {
        return (live_.spread > 0 ? std::clamp(live_.spread, unit / 8, unit) : unit) / 8;
    }

    // Notes the rows' spread. If they have all been replaced by others elsewhere, returns the
    // spread that they usually have, and else 0.
    double watch(double spread) {
        const bool is_watched = drift_.widest > 0 && drift_.narrowest > 0;
        drift_.widest = std::max(drift_.widest, spread);
        drift_.narrowest = std::min(drift_.narrowest, spread);
        const bool has_rolled = is_watched && (drift_.median < live_.low - drift_.widest ||
                                               drift_.median > live_.high + drift_.widest);
        if (is_watched && !has_rolled)
            return 0;
        // Dead rows widen it until a VACUUM, and a table that is emptied starts from nothing.
        const double usual = drift_.narrowest < drift_.widest / 4
                                 ? drift_.widest / std::numbers::sqrt2
                                 : std::max(drift_.narrowest, drift_.widest / 2);
        drift_.median = live_.median;
        drift_.narrowest = drift_.widest = spread;
        drift_.has_rolled |= has_rolled;
        return has_rolled ? usual : 0;
    }

    // Extends a segment, or continues it with one that suits the rows that the tree has now.
    void follow(hc_segment &segment, std::span<const double> values) {
        // Rows far away, such as first ones that were all alike, say nothing of those here.
        const double near = kHalfLength * unit_at(segment, value_);
        const auto first = std::lower_bound(values.begin(), values.end(), value_ - near);
        const auto last = std::upper_bound(first, values.end(), value_ + near);
        live_ = live_of(std::to_address(first), static_cast<int>(last - first));
        drift_.advances = &segment == below_ ? std::min(drift_.advances + 1, kAdvances) : 0;
        const double spread = live_.spread > 0 ? live_.spread : std::abs(value_ - live_.median) / 2;
        if (!live_.is_known || !(spread > 0) || has(segment, HC_SEGMENT_TRIAL))
            return extend(segment);

        const double edge = edge_of(segment);
        const double unit = unit_at(segment, edge);
        const bool is_linear = has(segment, HC_SEGMENT_LINEAR);
        if (const double usual = std::min(watch(spread), 4 * unit); usual > 0) {
            // The more segments are spent, the worse a scale must be before it is replaced.
            const double tolerance = 0.4 + own_count_ / 16.0;
            if (!is_linear || std::abs(std::log2(usual / unit)) > tolerance)
                return add_from(edge, edge, usual, HC_SEGMENT_LINEAR);
        }
        // The table has begun to grow. There must be room for it to roll again.
        const int most_units = drift_.has_rolled != 0 ? std::max(4, own_count_ / 2) : 2;
        if (is_linear && spread > most_units * unit && room() > 1)
            return add_from(edge, live_.median, spread, 0);
        // The scale was fitted to rows that have gone, or that have become few.
        if (!is_linear && live_.spread > 0 && spread < unit / 16 && room() > 1 &&
            std::abs(value_ - live_.median) < 16 * spread)
            return add_from(edge, live_.median, spread, 0);
        extend(segment);
    }

    // It must not grow into another, whose values have their keys.
    void extend(hc_segment &segment) {
        // A scale that can no longer be replaced may be far too fine, and then each row would ask.
        const double least = room() <= 1 ? live_.spread / 8 : 0;
        const double ahead = std::max(lookahead(unit_at(segment, value_)), least);
        segment.flags &= ~HC_SEGMENT_TRIAL;
        if (&segment == below_)
            segment.high =
                std::min(value_ + ahead,
                         above_ != nullptr ? std::nextafter(above_->low, -kInfinity) : kInfinity);
        else
            segment.low =
                std::max(value_ - ahead,
                         below_ != nullptr ? std::nextafter(below_->high, kInfinity) : -kInfinity);
    }

    void add_from(double edge, double origin, double unit, unsigned flags) {
        const double ahead = lookahead(unit);
        if (edge < value_)
            add(edge, value_ + ahead, origin, unit, flags);
        else
            add(value_ - ahead, edge, origin, unit, flags);
    }

    // Whether the order was fitted to one identifier in the hope of hashes, and this is another.
    bool is_second_hash() const {
        constexpr double kCloseInUnits = 0x1p-10;
        if (own_count_ != 1 || settled_ == nullptr || settled_->low < settled_->high)
            return false;
        const double units = std::abs(value_ - settled_->low) / unit_at(*settled_, value_);
        return may_be_hashed(axes_[axis_], value_) && units > kCloseInUnits &&
               std::abs(distance_in(*settled_, value_)) < 2 &&
               has(*settled_, HC_SEGMENT_LEADS) == leads();
    }

    // A clock is less likely to have left its course than to be wrong now and then.
    bool follows_a_trial() const {
        return std::abs(int64_t{drift_.heap_block} - heap_block_) <=
               (drift_.advances >= kAdvances ? 1 : kRecentBlocks);
    }

    // If the last few far values came close together, or were all that the axis had, adds a
    // segment that is fitted to them.
    bool gather_trials() {
        if (own_count_ < kTrials)
            return false;
        const bool came_together = drift_.trials >= kTrials && follows_a_trial();
        double values[kTrials + 1] = {value_};
        for (int i = 1; i <= kTrials; i++) {
            const hc_segment &trial = *own_[own_count_ - i];
            if (!has(trial, HC_SEGMENT_TRIAL) || !(came_together || trial.low == trial.high))
                return false;
            values[i] = trial.origin;
        }
        std::sort(values, values + kTrials + 1);
        const double origin = values[kTrials / 2];
        const double spread = values[kTrials - 1] - values[1];
        if (!(spread > 0))
            return false;
        // Five values give no more than a magnitude. After a fresh start, rows like the former ones
        // come to the former scale if theirs differs from it by whole doublings.
        double unit = spread;
        if (drift_.has_rolled != 0 && settled_ != nullptr && is_gathering()) {
            const double former = unit_at(*settled_, settled_->origin);
            unit = std::ldexp(former, std::ilogb(spread) - std::ilogb(former));
        }
        add(values[0] - spread, values[kTrials] + spread, origin, unit, 0);
        return true;
    }

    // Whether the latest segment is a trial of one value, which waits for others to give a scale.
    bool is_gathering() const {
        const hc_segment &latest = *own_[own_count_ - 1];
        return has(latest, HC_SEGMENT_TRIAL) && latest.low == latest.high;
    }

    // Adds a segment around a far value, which may be a stray or the first of many.
    void detach() {
        drift_.trials = follows_a_trial() ? std::min(drift_.trials + 1, kTrials) : 1;
        drift_.heap_block = heap_block_;
        const bool has_scale = settled_ != nullptr && settled_->low < settled_->high;
        // The first time that a table is found empty, nothing shows that its next rows will spread
        // as the last did, and too coarse a scale cannot be mended. So it starts afresh.
        const bool starts_afresh = !live_.is_known && drift_.has_rolled == 0 && has_scale;
        if (starts_afresh) {
            drift_.narrowest = drift_.widest = 0;
            drift_.has_rolled = 1;
        }
        if (!(live_.spread > 0) && (!has_scale || starts_afresh || is_gathering()))
            return add(value_, value_, value_, 1, HC_SEGMENT_TRIAL);

        // Where strays are common, each takes room for others, lest they use up all segments. The
        // rows may get there, and then go on as they are.
        const auto is_trial = [](const hc_segment *each) { return has(*each, HC_SEGMENT_TRIAL); };
        if (has_scale && live_.is_known &&
            std::count_if(own_, own_ + own_count_, is_trial) >= kMostStrays) {
            const double half = value_ / 2 - live_.median / 2;
            return half > 0 ? repeat(*settled_, value_ - half, kInfinity)
                            : repeat(*settled_, -kInfinity, value_ - half);
        }
        // Rows that have gone are the best guess at how far the next will spread.
        double unit = std::max(live_.spread, drift_.widest);
        if (!(unit > 0))
            unit = settled_->high / 2 - settled_->low / 2;
        const bool is_ahead = has_scale && drift_.advances >= kAdvances && value_ > settled_->high;
        add(value_ - lookahead(unit), value_ + lookahead(unit), value_, unit,
            HC_SEGMENT_TRIAL | (is_ahead ? HC_SEGMENT_LINEAR : 0));
    }

    // Where units were asked for, no scale changes, and an axis that has one is linear. An order
    // that was fitted to one value, or to none, has only its origin to choose.
    void keep_unit() {
        const hc_segment base = base_segment(order_, axis_);
        const double unit = unit_at(base, base.origin);
        if (axes_[axis_].unit == 0 && own_count_ > 0)
            repeat(base, -kInfinity, kInfinity);
        else if (own_count_ > 0 && std::abs(value_ - base.origin) <= unit)
            repeat(base, base.origin - unit, base.origin + unit);
        else
            add(-kInfinity, kInfinity, value_, unit,
                axes_[axis_].unit > 0 ? HC_SEGMENT_LINEAR | HC_SEGMENT_ENDLESS : 0);
    }

    // Adds a segment that measures values as another does. It must hold the value.
    void repeat(hc_segment segment, double low, double high) {
        segment.low = std::min(low, value_);
        segment.high = std::max(high, value_);
        order_.segments[order_.segment_count++] = segment;
    }

    // The first axis of the column on which values differ leads, and goes on doing so.
    bool leads() const {
        for (const hc_segment &each : std::span(order_.segments, order_.segment_count)) {
            if (has(each, HC_SEGMENT_LEADS) && each.low < each.high)
                return each.axis == axis_;
        }
        return may_lead(order_, axes_, axis_);
    }

    void add(double low, double high, double origin, double unit, unsigned flags) {
        hc_segment segment{
            low,
            high,
            origin,
            0,
            static_cast<int16_t>(fine_scale_for(unit)),
            static_cast<uint8_t>(axis_),
            static_cast<uint8_t>(flags | (low < high && leads() ? HC_SEGMENT_LEADS : 0))};
        double end = kHalfLength;
        for (const hc_segment *each : std::span(own_, own_count_)) {
            const int units = has(*each, HC_SEGMENT_LINEAR) ? kLinearUnits : kHalfLength;
            end = std::max(end,
                           each->offset + units * (each->low < each->high ? weight_of(*each) : 1));
        }
        const double half = kHalfLength * weight_of(segment);
        segment.offset =
            static_cast<int32_t>(std::min<double>((std::ceil(end / half) + 1) * half, kMaxOffset));
        order_.segments[order_.segment_count++] = segment;
    }

    hc_order &order_;
    hc_drift &drift_;
    const hc_axis *const axes_;
    const int axis_;
    const double value_;
    const uint32_t heap_block_;
    hc_segment *own_[HC_MAX_SEGMENTS]; // those of this axis, oldest first
    int own_count_ = 0;
    hc_segment *below_ = nullptr, *above_ = nullptr; // the nearest on each side of the value
    const hc_segment *settled_ = nullptr;            // the latest that is no trial
    Live live_;
    bool is_young_ = false;
};

} // namespace

void add_to_spans(const hc_order &order, const hc_entry *labelled, int count, hc_spans &spans) {
    for (int axis = 0; axis < order.axes; axis++) {
        const hc_segment base = base_segment(order, axis);
        for (const hc_entry &entry : std::span(labelled, count)) {
            const double anchor = anchor_of(entry, order.dims, axis);
            if (!std::isnan(anchor))
                widen(spans.of[axis][span_at(distance_in(base, anchor))], anchor, anchor);
        }
    }
}

void merge_spans(const hc_spans &other, hc_spans &spans) {
    for (int axis = 0; axis < HC_MAX_DIMS; axis++) {
        for (int part = 0; part < HC_SPANS; part++) {
            const hc_span &span = other.of[axis][part];
            if (span.is_used)
                widen(spans.of[axis][part], span.low, span.high);
        }
    }
}

void begin_segments(hc_order &order, const hc_spans &spans) {
    order.segment_count = 0;
    for (int axis = 0; axis < order.axes; axis++) {
        // The span around the origin comes last, as the one that has proved itself.
        for (int part = HC_SPANS - 1; part >= 0; part--) {
            const hc_span &span = spans.of[axis][part];
            if (!span.is_used)
                continue;
            hc_segment &segment = order.segments[order.segment_count++] = base_segment(order, axis);
            segment.low = span.low;
            segment.high = span.high;
        }
    }
}

int axis_without_segment(const hc_order &order, const hc_entry &labelled) {
    const auto kind = static_cast<hc_kind>(labelled.position.word[0]);
    return is_placed(kind, labelled.box, order.dims) ? axis_without_segment(order, labelled.box)
                                                     : -1;
}

bool extend_axis(hc_meta &meta, const hc_axis *axes, const hc_entry &labelled,
                 hc_axis_sample &sample) {
    if (axis_without_segment(meta.config.order, labelled) != sample.axis)
        return false;
    Extension extension(meta, axes, sample.axis, labelled);
    if (!extension.is_possible())
        return false;
    extension.make(sample);
    return true;
}

} // namespace hilbert
