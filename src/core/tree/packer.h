// Hilbert-Pack for one level, as a stream: items in order go in, pages come out.
#pragma once

#include "core/tree/adaptive.h"

struct hc_packer {
    hc_config config;
    hc_packing packing;
};

namespace hilbert {

template <class Level>
class Packer : public hc_packer {
public:
    using Item = typename Level::Item;

    Packer(const hc_config &config, const hc_packing &packing)
        : hc_packer{config, packing},
          low_(packing.low), limit_{std::min(packing.fillfactor / 100.0 *
                                                 (packing.adaptive ? kOvershoot : 1),
                                             1.0),
                                    config.node_capacity, false} {}

    size_t room() const { return kBuffer - end_; }
    Item &append() { return items_[end_++]; }
    void close() { closed_ = true; }

    // For leaves: copies a payload for the next item. Returns nullptr if there is no room.
    hc_payload keep(hc_payload payload) {
        if (is_full())
            return nullptr;
        uint8_t *const kept = payloads_ + payload_bytes_;
        payload_bytes_ += 2 + hc_payload_length(payload);
        std::copy(payload, payload + 2 + hc_payload_length(payload), kept);
        return kept;
    }

    bool take_page(void *page) {
        if (done_ || (!closed_ && !has_enough()))
            return false;
        const typename Level::Load load = next_load();
        const Item *items = items_ + first_;
        first_ += load.count;
        done_ = first_ == end_;
        const hc_position high =
            done_ ? packing.high : Level::fence(items_[first_ - 1], items_[first_]);
        Level::write(config, page, {low_, high, packing.level, 1}, load, false, items);
        low_ = high;
        return true;
    }

private:
    static constexpr int kBuffer = 16 * Level::kMaxItems;

    static constexpr bool kIsLeaf = Level::kMaxItems == HC_MAX_ENTRIES;
    static constexpr size_t kPayloadRoom = kIsLeaf ? 32 * kPageSize : 0;

    bool is_full() const { return end_ == kBuffer || payload_bytes_ > kPayloadRoom; }

    // The bytes of the payloads of the items that are already in pages.
    size_t spent_payload_bytes() const {
        if constexpr (kIsLeaf) {
            if (payload_bytes_ > 0)
                return items_[first_].payload - payloads_;
        }
        return 0;
    }

    void drop_spent_items() {
        if constexpr (kIsLeaf) {
            const size_t spent = spent_payload_bytes();
            std::copy(payloads_ + spent, payloads_ + payload_bytes_, payloads_);
            payload_bytes_ -= spent;
            for (int i = first_; i < end_ && spent > 0; i++)
                items_[i].payload -= spent;
        }
        std::copy(items_ + first_, items_ + end_, items_);
        end_ -= first_;
        first_ = 0;
    }

    // Before the input ends, a page is cut only with plenty of items in sight beyond it.
    bool has_enough() {
        if (planned_ > 0 || cuts_.has_page())
            return true;
        if (!is_full())
            return false;
        if (first_ <= end_ / 2 && spent_payload_bytes() <= kPayloadRoom / 2)
            return true;
        drop_spent_items();
        return false;
    }

    typename Level::Load next_load() {
        const Item *items = items_ + first_;
        const int count = end_ - first_;
        if (!packing.adaptive)
            return longest_fit<Level>(items, count, limit_);
        if (planned_ == 0) {
            if (!cuts_.has_page()) {
                if (is_one_page(count))
                    return Level::Load::of(items, count);
                cuts_.plan(config.order, items, count, closed_, limit_);
            }
            const typename Level::Load load = cuts_.take_page();
            if (fits<Level>(load, limit_))
                return load;
            planned_ = load.count;
        }
        const typename Level::Load load = longest_fit<Level>(items, planned_, limit_);
        planned_ -= load.count;
        return load;
    }

    // A level that fits one page is the root, however its box looks.
    bool is_one_page(int count) const {
        return closed_ && same(low_, packing.low) && count <= Level::kMaxItems &&
               fits<Level>(Level::Load::of(items_ + first_, count), limit_);
    }

    hc_position low_; // of the next page
    const Limit limit_;
    int first_ = 0, end_ = 0;
    int planned_ = 0; // items left of a planned page that did not fit
    bool closed_ = false, done_ = false;
    AdaptiveCuts<Level> cuts_;
    Item items_[kBuffer];
    size_t payload_bytes_ = 0;
    uint8_t payloads_[kPayloadRoom + (kIsLeaf ? 2 + HC_MAX_PAYLOAD : 1)];
};

} // namespace hilbert
